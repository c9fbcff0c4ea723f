import Optcert.Jones.Conditionals
import Optcert.Jones.Expressions
import Optcert.Jones.Statements
import Optcert.Jones.Temporaries
import Optcert.While.Notation
import Optcert.While.Replay

/-!
# Jones's language, his axioms and his theorems

`Optcert.While` has the semantics, the axioms and the replay of certificates. `Optcert.Jones` has the
theorems of his note.
-/
