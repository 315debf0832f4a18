(declare-sort Identity 0)
; A solver gives the first kind to a value that nothing constrains, which keeps such values apart in its models.
(declare-datatypes ((Val 0)) ((
  (OtherValue (otherOf Identity)) (IntValue (intOf Int)) (BoolValue (boolOf Bool)) (StringValue (stringOf Int))
  (ModelValue (modelOf Int)) (SetValue (setOf Identity)) (FunctionValue (functionOf Identity)))))
