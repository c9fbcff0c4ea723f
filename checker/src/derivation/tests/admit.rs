use super::{FRESH, proof};
use crate::derivation::System::{self, *};
use crate::derivation::{Claim, Part, Problem, Proof, Ref, Replay};
use crate::kernel::tests::script::{Session, cell, sides};

/// `%i` is a phi of `head`, `%k` one of `done`, and `%j` is not defined at `head`.
const LOOP: &str = "br label %head
    head: %i = phi i8 [0, %entry], [%j, %head]; %j = add i8 %i, 1; br i1 %c, label %head, label %done
    done: %k = phi i8 [%j, %head]; ret i8 %k
    lost: ret i8 0";

/// Each row is a cut point's two places, a claim there, and why the system refuses it, if it does.
fn admits(system: System, rows: &[(&str, &str, &str)]) {
    let functions = sides(LOOP);
    let sides = functions.each_ref();
    let proof = Proof { typings: Some(Box::default()), ..proof(Effects, Vec::new()) };
    for &(at, text, reason) in rows {
        let mut replay = Replay::new(sides, &proof).unwrap();
        let mut session = Session::new(replay.simulation);
        session.step(&format!("cut {at}")).unwrap();
        let (kind, rest) = text.split_once(' ').unwrap();
        let cells = || rest.split(' ').map(|name| cell(sides, name)).collect::<Vec<_>>();
        let mut term = || {
            let term = session.terms(rest)[0];
            Ref((session.simulation.terms().count() - 1 - term.index()) as u32)
        };
        let claim = match kind {
            "class" => Claim::Class(cells(), FRESH),
            "valueless" => Claim::Class(cells(), [Part::Plain; 4]),
            "symbol" => Claim::Symbol(cells()[0].0, cells()[0].1, 0),
            "dead" => Claim::Dead(cells()[0].0, cells()[0].1),
            "fact" => Claim::Fact(term()),
            "bound" => Claim::Bound(term()),
            _ => Claim::Fact(Ref(u32::MAX)),
        };
        replay.simulation = session.simulation;
        let expected = (!reason.is_empty()).then(|| format!("outside {system}: {reason}"));
        let problem = replay.admits(system, &claim).err();
        assert_eq!(problem.as_ref().map(Problem::to_string), expected, "{at}: {text}");
    }
}

#[test]
fn ssa_types() {
    let (untyped, changed) =
        ("a variable has no type variable here", "the control-flow graph changed");
    let only = "a type says only which definition a variable holds";
    admits(
        SsaTypes,
        &[
            ("head head", "class B.i A.i", ""),
            ("head head", "class B.memory A.memory", ""),
            ("head head", "class B.i A.j", untyped),
            ("head head", "class B.k A.k", untyped),
            ("head head", "class B.nothing", untyped),
            ("head head", "symbol A.i", ""),
            ("head head", "symbol A.a", untyped),
            ("head head", "dead B.j", ""),
            ("head head", "dead B.a", "a dead variable is in the context"),
            ("head head", "dead B.memory", only),
            ("head head", "fact (eq B.a B.b)", only),
            ("head head", "bound B.a", only),
            ("head done", "class B.i", changed),
            ("head+1 head+1", "class B.i", changed),
        ],
    );
}

#[test]
fn assignment_types() {
    let (no_phi, unrelated) =
        ("a variable is not a phi of the label", "a fact does not relate two types");
    let silent = "types say nothing of liveness or of termination";
    let nested =
        |depth| (0..depth).fold("(eq B.a B.b)".into(), |all: String, _| format!("(or B.c {all})"));
    admits(
        AssignmentTypes,
        &[
            ("head head", "class B.i A.i B.memory", ""),
            ("head head", "class B.i A.j", no_phi),
            ("done done", "class B.k", ""),
            ("done done", "class B.i", no_phi),
            ("entry entry", "class B.a", no_phi),
            ("head head", "symbol A.i", ""),
            ("head head", "symbol A.k", no_phi),
            ("head head", "fact (eq B.a B.b)", ""),
            ("head head", "fact (within B.memory B.heap (nowhere))", ""),
            ("head head", "fact (and B.c (eq B.a B.b))", ""),
            ("head head", &format!("fact {}", nested(3)), ""),
            ("head head", &format!("fact {}", nested(4)), unrelated),
            ("head head", "fact (eq B.a 1)", unrelated),
            ("head head", "fact (ult B.a B.b)", unrelated),
            ("head head", "fact (or B.c (ult B.a B.b))", unrelated),
            ("head head", "missing term", unrelated),
            ("head head", "dead B.j", silent),
            ("head head", "bound B.a", silent),
            ("head done", "class B.i", "the programs are not structurally equivalent"),
        ],
    );
}

#[test]
fn dataflow() {
    let changed = "the control-flow graph changed";
    admits(
        Dataflow,
        &[
            ("head head", "class B.a A.j", ""),
            ("head head", "dead B.a", ""),
            ("head head", "fact (ult B.a 5)", ""),
            ("head head", "bound B.a", "an analysis says nothing of termination"),
            ("head done", "fact true", changed),
            ("head head+1", "fact true", changed),
            ("head+1 head+1", "fact true", changed),
        ],
    );
}

#[test]
fn effects() {
    let unreachable = "the region's exit is unreachable";
    admits(
        Effects,
        &[
            ("head+1 done", "class B.j A.k", ""),
            ("head done", "bound B.a", ""),
            ("head done", "valueless B.j", "an effect has no value"),
            ("lost done", "fact true", unreachable),
            ("head lost", "fact true", unreachable),
        ],
    );
}

#[test]
fn hoare() {
    admits(Hoare, &[("head head", "fact true", "the programs are not structured")]);
}

#[test]
fn a_system_has_its_name() {
    for system in System::ALL {
        assert_eq!(system.name().parse(), Ok(system));
        assert_eq!(serde_json::to_value(system).unwrap(), system.to_string());
    }
    assert!("magic".parse::<System>().unwrap_err().contains("ssa-types, assignment-types"));
}
