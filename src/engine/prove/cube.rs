//! A lemma as the negation of a cube: a conjunction of literals that no values of its variables make true.

use super::atoms::Meaning;
use super::quorum::{MEMBER, Quorum};
use super::vocabulary::{Arguments, Element, Vocabulary};
use crate::model::{Model, print};
use smallvec::SmallVec;

/// The bindings of a cube are not looked at beyond this many.
const MOST_BINDINGS: usize = 30_000;

/// An atom with a variable at each place. In a ground literal the variables are elements.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Literal {
    pub atom: usize,
    pub variables: Arguments,
    pub truth: bool,
}

impl Literal {
    pub fn renamed(&self, rename: &mut impl FnMut(Element) -> Element) -> Literal {
        Literal { variables: self.variables.iter().map(|&variable| rename(variable)).collect(), ..*self }
    }

    /// Each variable with the sort of its place.
    pub fn places<'a>(&'a self, vocabulary: &'a Vocabulary) -> impl Iterator<Item = (Element, usize)> + 'a {
        self.variables.iter().copied().zip(vocabulary.atoms[self.atom].sorts.iter().copied())
    }

    /// Whether it gives the variable a value that is read from the state, as `term[s] = t` does for `t`.
    pub fn anchors(&self, vocabulary: &Vocabulary, variable: Element) -> bool {
        let anchors = vocabulary.atoms[self.atom].anchors;
        self.truth && self.variables.iter().enumerate().any(|(at, &own)| own == variable && anchors >> at & 1 == 1)
    }

    /// The quorum formula that it asserts, over its own variables.
    pub fn quorum(&self, vocabulary: &Vocabulary) -> Option<Quorum> {
        let Meaning::Quorum(quorum) = &vocabulary.atoms[self.atom].meaning else { return None };
        Some(quorum.asserting(self.truth).renamed(&mut |variable| self.variables[variable as usize]))
    }

    fn text(&self, model: &Model, vocabulary: &Vocabulary, name: &dyn Fn(Element) -> String) -> String {
        match (&vocabulary.atoms[self.atom].meaning, self.quorum(vocabulary)) {
            (Meaning::Formula(formula, locals), _) => {
                let own = |local| locals.iter().position(|&own| own == local).map(|at| name(self.variables[at]));
                let text = print(model, *formula, &own);
                if self.truth { text } else { format!("~({text})") }
            }
            (_, None) => String::new(),
            (_, Some(quorum)) => {
                let text = |literal: &Literal| literal.text(model, vocabulary, name);
                let disjunct = |all: &Vec<Literal>| all.iter().map(text).collect::<Vec<_>>().join(" /\\ ");
                let test = quorum.disjuncts.iter().map(disjunct).collect::<Vec<_>>().join(" \\/ ");
                let (sets, nodes) = if quorum.is_blocking { ("\\A", "\\E") } else { ("\\E", "\\A") };
                format!("({sets} quorum Q : {nodes} q \\in Q : {test})")
            }
        }
    }
}

/// Ground literals, each as the number of its ground atom and its truth.
pub(super) type Instance = SmallVec<[(usize, bool); 8]>;

/// Invariant: the variables are numbered in the order in which the literals first mention them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cube {
    pub literals: Vec<Literal>,
    /// A further conjunct that is being tried, and has no atom yet. No cube of a lemma has one.
    pub trial: Option<Quorum>,
    /// For each variable, the elements that are in all of its sorts.
    pub ranges: Vec<Vec<Element>>,
}

impl Cube {
    /// Also the number that each variable had before. For ground literals those are its elements.
    pub fn new(vocabulary: &Vocabulary, literals: &[Literal], trial: Option<&Quorum>) -> (Cube, Vec<Element>) {
        let mut old = Vec::new();
        let mut rename = |variable| {
            old.iter().position(|&known| known == variable).unwrap_or_else(|| {
                old.push(variable);
                old.len() - 1
            }) as Element
        };
        let literals = literals.iter().map(|literal| literal.renamed(&mut rename)).collect();
        let mut cube = Cube { literals, trial: trial.map(|quorum| quorum.renamed(&mut rename)), ranges: Vec::new() };
        let mut ranges: Vec<Option<Vec<Element>>> = vec![None; old.len()];
        for (variable, sort) in cube.places(vocabulary) {
            let range = ranges[variable as usize].get_or_insert_with(|| vocabulary.members[sort].clone());
            range.retain(|&member| vocabulary.is_member(member, sort));
        }
        cube.ranges = ranges.into_iter().flatten().collect();
        (cube, old)
    }

    /// Each place of a variable, with its sort.
    pub fn places<'a>(&'a self, vocabulary: &'a Vocabulary) -> impl Iterator<Item = (Element, usize)> + 'a {
        let of_trial = self.trial.iter().flat_map(|quorum| quorum.places(vocabulary));
        self.literals.iter().flat_map(|literal| literal.places(vocabulary)).chain(of_trial)
    }

    /// The sum of the costs of its literals. The search prefers cheap lemmas.
    pub fn cost(&self, vocabulary: &Vocabulary) -> u32 {
        self.literals.iter().filter_map(|literal| vocabulary.atoms[literal.atom].cost(literal.truth)).sum()
    }

    pub fn is_anchored(&self, vocabulary: &Vocabulary, variable: Element) -> bool {
        self.literals.iter().any(|literal| literal.anchors(vocabulary, variable))
    }

    /// How many variables would have to range over an infinite set.
    pub fn infinite_variables(&self, vocabulary: &Vocabulary) -> usize {
        let is_infinite = |&variable: &Element| {
            self.places(vocabulary).all(|(own, sort)| own != variable || vocabulary.sorts[sort].is_infinite)
                && !self.is_anchored(vocabulary, variable)
        };
        (0..self.ranges.len() as Element).filter(is_infinite).count()
    }

    /// Visits each binding of the variables that satisfies the constant literals, with the other literals under it.
    /// It starts as near to `preferred` as it can, and tells whether it came to the end.
    pub fn each_instance(
        &self,
        vocabulary: &Vocabulary,
        preferred: &[Element],
        visit: &mut dyn FnMut(&[Element], &Instance) -> bool,
    ) -> bool {
        let mut by_depth = vec![Vec::new(); self.ranges.len() + 1];
        for literal in &self.literals {
            by_depth[literal.variables.iter().max().map_or(0, |&last| last as usize + 1)].push(literal);
        }
        let (binding, instance) = (Vec::new(), Instance::new());
        Bindings { cube: self, vocabulary, preferred, by_depth, binding, instance, left: MOST_BINDINGS, visit }.extend()
    }

    /// The lemma in one line, for a progress report.
    pub fn text(&self, model: &Model, vocabulary: &Vocabulary) -> String {
        let initial = |variable: Element| {
            let sort = self.places(vocabulary).find(|place| place.0 == variable).map(|place| place.1);
            sort.map_or("x", |sort| &vocabulary.sorts[sort].initial)
        };
        let name = |variable: Element| match variable {
            MEMBER => "q".into(),
            _ => format!(
                "{}{}",
                initial(variable),
                (0..=variable).filter(|&own| initial(own) == initial(variable)).count()
            ),
        };
        let side = |truth: bool, separator: &str| {
            let literals = self.literals.iter().filter(|literal| literal.truth == truth);
            let text = |literal: &Literal| Literal { truth: true, ..literal.clone() }.text(model, vocabulary, &name);
            literals.map(text).collect::<Vec<_>>().join(separator)
        };
        match (side(true, " /\\ "), side(false, " \\/ ")) {
            (premises, conclusions) if premises.is_empty() => conclusions,
            (premises, conclusions) if conclusions.is_empty() => format!("~({premises})"),
            (premises, conclusions) => format!("{premises} => {conclusions}"),
        }
    }
}

struct Bindings<'a> {
    cube: &'a Cube,
    vocabulary: &'a Vocabulary,
    preferred: &'a [Element],
    /// For each number of bound variables, the literals that read the last of them and no later one.
    by_depth: Vec<Vec<&'a Literal>>,
    binding: Vec<Element>,
    instance: Instance,
    left: usize,
    visit: &'a mut dyn FnMut(&[Element], &Instance) -> bool,
}

impl Bindings<'_> {
    fn extend(&mut self) -> bool {
        let (bound, vocabulary) = (self.binding.len(), self.vocabulary);
        for literal in &self.by_depth[bound] {
            let Some(ground) = vocabulary.image(literal.atom, &literal.variables, &self.binding) else { return true };
            if !vocabulary.is_constant(literal) {
                self.instance.push((ground, literal.truth));
            } else if vocabulary.ground_atoms[ground].constant != Some(literal.truth) {
                return true;
            }
        }
        let Some(range) = self.cube.ranges.get(bound) else {
            self.left -= 1;
            return (self.visit)(&self.binding, &self.instance) && self.left > 0;
        };
        let (first, known) = (self.preferred.get(bound), self.instance.len());
        first.into_iter().chain(range.iter().filter(|&element| Some(element) != first)).all(|&element| {
            self.binding.push(element);
            let goes_on = self.extend();
            self.binding.pop();
            self.instance.truncate(known);
            goes_on
        })
    }
}
