import Optcert.While.Syntax

/-!
# Programs as they are written

Inside `<{ }>`, blocks stand in braces, and the signs bind as they do in a `.while` file. An
identifier is a constant of type `Name`. `f(x)` is a predicate where a test is wanted, and a function
elsewhere. The keywords are reserved only where `Optcert.Notation` is open.
-/

declare_syntax_cat while_phrase
declare_syntax_cat while_statement

namespace Optcert.Notation

open Lean (MacroM TSyntax mkCIdent)

scoped syntax:max "(" while_phrase ")" : while_phrase
scoped syntax:max num : while_phrase
scoped syntax:max "-" num : while_phrase
scoped syntax:max ident : while_phrase
scoped syntax:max ident noWs "(" while_phrase,* ")" : while_phrase
scoped syntax:max "True" : while_phrase
scoped syntax:max "False" : while_phrase
scoped syntax:80 while_phrase:81 " ** " while_phrase:80 : while_phrase
scoped syntax:70 while_phrase:70 " * " while_phrase:71 : while_phrase
scoped syntax:70 while_phrase:70 " / " while_phrase:71 : while_phrase
scoped syntax:70 while_phrase:70 " % " while_phrase:71 : while_phrase
scoped syntax:65 while_phrase:65 " + " while_phrase:66 : while_phrase
scoped syntax:65 while_phrase:65 " - " while_phrase:66 : while_phrase
scoped syntax:60 while_phrase:60 " << " while_phrase:61 : while_phrase
scoped syntax:60 while_phrase:60 " >> " while_phrase:61 : while_phrase
scoped syntax:58 while_phrase:58 " & " while_phrase:59 : while_phrase
scoped syntax:56 while_phrase:56 " ^ " while_phrase:57 : while_phrase
scoped syntax:54 while_phrase:54 " | " while_phrase:55 : while_phrase
scoped syntax:50 while_phrase:51 " == " while_phrase:51 : while_phrase
scoped syntax:50 while_phrase:51 " != " while_phrase:51 : while_phrase
scoped syntax:50 while_phrase:51 " < " while_phrase:51 : while_phrase
scoped syntax:50 while_phrase:51 " <= " while_phrase:51 : while_phrase
scoped syntax:50 while_phrase:51 " > " while_phrase:51 : while_phrase
scoped syntax:50 while_phrase:51 " >= " while_phrase:51 : while_phrase
scoped syntax:40 "not " while_phrase:40 : while_phrase
scoped syntax:35 while_phrase:35 " and " while_phrase:36 : while_phrase
scoped syntax:30 while_phrase:30 " or " while_phrase:31 : while_phrase

scoped syntax "skip" : while_statement
scoped syntax ident " := " while_phrase : while_statement
scoped syntax "if " while_phrase " then " "{" sepBy(while_statement, "; ") "}"
  " else " "{" sepBy(while_statement, "; ") "}" : while_statement
scoped syntax "while " while_phrase " do " "{" sepBy(while_statement, "; ") "}" : while_statement

scoped syntax "<{" sepBy(while_statement, "; ") "}>" : term

partial def toExpr (phrase : TSyntax `while_phrase) : MacroM (TSyntax `term) :=
  let binary op a b := do `(@Expr.Binary Name $(mkCIdent op) $(← toExpr a) $(← toExpr b))
  match phrase with
  | `(while_phrase| ($e)) => toExpr e
  | `(while_phrase| $n:num) => `(@Expr.Number Name $n)
  | `(while_phrase| -$n:num) => `(@Expr.Number Name (negative $n))
  | `(while_phrase| $x:ident) => `(@Expr.Var Name $x)
  | `(while_phrase| $f:ident($es,*)) => do `(@Expr.Call Name $f [$(← es.getElems.mapM toExpr),*])
  | `(while_phrase| $a ** $b) => binary ``Operator.Pow a b
  | `(while_phrase| $a * $b) => binary ``Operator.Mul a b
  | `(while_phrase| $a / $b) => binary ``Operator.Div a b
  | `(while_phrase| $a % $b) => binary ``Operator.Rem a b
  | `(while_phrase| $a + $b) => binary ``Operator.Add a b
  | `(while_phrase| $a - $b) => binary ``Operator.Sub a b
  | `(while_phrase| $a << $b) => binary ``Operator.Shl a b
  | `(while_phrase| $a >> $b) => binary ``Operator.Shr a b
  | `(while_phrase| $a & $b) => binary ``Operator.BitAnd a b
  | `(while_phrase| $a ^ $b) => binary ``Operator.BitXor a b
  | `(while_phrase| $a | $b) => binary ``Operator.BitOr a b
  | _ => Lean.Macro.throwErrorAt phrase "expected a number here, but this is a test"

partial def toTest (phrase : TSyntax `while_phrase) : MacroM (TSyntax `term) :=
  let compare r a b := do `(@Test.Compare Name $(mkCIdent r) $(← toExpr a) $(← toExpr b))
  match phrase with
  | `(while_phrase| ($p)) => toTest p
  | `(while_phrase| True) => `(@Test.Constant Name true)
  | `(while_phrase| False) => `(@Test.Constant Name false)
  | `(while_phrase| $p:ident($es,*)) => do `(@Test.Predicate Name $p [$(← es.getElems.mapM toExpr),*])
  | `(while_phrase| $a == $b) => compare ``Relation.Equal a b
  | `(while_phrase| $a != $b) => compare ``Relation.Unequal a b
  | `(while_phrase| $a < $b) => compare ``Relation.Less a b
  | `(while_phrase| $a <= $b) => compare ``Relation.AtMost a b
  | `(while_phrase| $a > $b) => compare ``Relation.Greater a b
  | `(while_phrase| $a >= $b) => compare ``Relation.AtLeast a b
  | `(while_phrase| not $p) => do `(@Test.Not Name $(← toTest p))
  | `(while_phrase| $p and $q) => do `(@Test.And Name $(← toTest p) $(← toTest q))
  | `(while_phrase| $p or $q) => do `(@Test.Or Name $(← toTest p) $(← toTest q))
  | _ => Lean.Macro.throwErrorAt phrase "expected a test here, such as `x != 0`"

def toStatement : TSyntax `while_statement → MacroM (TSyntax `term)
  | `(while_statement| skip) => `(Statement.Skip)
  | `(while_statement| $x:ident := $f) => do `(Statement.Assign $x $(← toExpr f))
  | `(while_statement| if $p then { $A;* } else { $B;* }) => do
    `(Statement.If $(← toTest p) <{ $A;* }> <{ $B;* }>)
  | `(while_statement| while $p do { $A;* }) => do `(Statement.While $(← toTest p) <{ $A;* }>)
  | _ => Lean.Macro.throwUnsupported

macro_rules
  | `(<{ $A;* }>) => do `(([$(← A.getElems.mapM toStatement),*] : List Statement))

end Optcert.Notation
