//! What `indcheck list` shows.

use super::json::FORMAT;
use super::page::{Page, STRONG, padded, widest};
use super::wrap::filled;
use crate::model::Outline;
use crate::model::builtin::Builtin;
use crate::outcome::Verdict;
use serde_json::{Value as Json, json};

pub(crate) enum Listing {
    Models(&'static [Builtin]),
    Tla(Outline),
    Csp(Outline),
}

impl Listing {
    /// The lists of an outline, each under its name.
    fn sections<'o>(&self, outline: &'o Outline) -> [(&'static str, &'o [String]); 4] {
        let [actions, invariants, properties] = match self {
            Listing::Csp(_) => ["processes", "conditions", "assertions"],
            _ => ["actions", "invariants", "properties"],
        };
        [
            ("variables", &outline.variables),
            (actions, &outline.actions),
            (invariants, &outline.invariants),
            (properties, &outline.properties),
        ]
    }

    /// In colour.
    pub fn text(&self) -> String {
        let mut page = Page::new(true);
        match self {
            Listing::Models(models) => {
                let margin = widest(models.iter().map(|model| model.name));
                for model in *models {
                    page.put(STRONG, &padded(model.name, margin)).plain("  ").line(model.description);
                }
            }
            Listing::Tla(outline) | Listing::Csp(outline) => {
                page.put(STRONG, &outline.module).end();
                let constant = |(name, value): &(String, Option<String>)| match value {
                    Some(value) => format!("{name} = {value}"),
                    None => format!("{name} (no value)"),
                };
                let constants: Vec<String> = outline.constants.iter().map(constant).collect();
                let sections = std::iter::once(("constants", constants.as_slice())).chain(self.sections(outline));
                for (title, items) in sections.filter(|section| !section.1.is_empty()) {
                    page.plain(&format!("  {title:<12}"));
                    let numbered = || (1..).zip(items).map(|(number, text)| format!("{number}. {text}\n")).collect();
                    let list =
                        if title == "assertions" { numbered() } else { filled(items.to_vec(), ",", page.room()) };
                    page.line(list.trim_end());
                }
            }
        }
        page.finish()
    }

    pub fn json(&self) -> Json {
        let mut report = json!({ "format": FORMAT, "verdict": Verdict::Holds.name() });
        match self {
            Listing::Models(models) => {
                let model = |model: &Builtin| json!({ "name": model.name, "description": model.description });
                report["message"] = json!(format!("{} models are built in", models.len()));
                report["models"] = models.iter().map(model).collect();
            }
            Listing::Tla(outline) | Listing::Csp(outline) => {
                report["message"] = json!(format!("the contents of {}", outline.module));
                report["model"] = json!(outline.module);
                report["constants"] = outline.constants.iter().cloned().collect();
                self.sections(outline).into_iter().for_each(|(title, items)| report[title] = json!(items));
            }
        }
        report
    }
}
