//! The project for two `.while` programs.

use optcert_export::names::Sort;
use optcert_export::tree::Tree;
use optcert_export::{File, Listing, Stage, Structured};

macro_rules! library {
    ($($name:literal)*) => {
        [$((concat!("While/", $name, ".v"), include_str!(concat!("../library/While/", $name, ".v")))),*]
    };
}

/// Each file needs only those before it.
const LIBRARY: [(&str, &str); 13] = library!(
    "Word" "Syntax" "Order" "Semantics" "Motion" "Axioms" "Jones"
    "Ring" "Consequence" "Assertion" "Derivation" "Replay" "Notation"
);

/// The files of a project in which `make` checks that the two programs are equivalent.
pub fn structured(proof: &Structured) -> Vec<File> {
    let mut files = vec![
        File::new("Makefile", include_str!("../project/While.mk")),
        File::new("_CoqProject", "-Q . Optcert\n"),
        File::new("Programs.v", programs(proof)),
        File::new("Equivalence.v", equivalence(proof)),
    ];
    files.extend(LIBRARY.map(|(path, text)| File::new(path, text)));
    files
}

fn programs(proof: &Structured) -> String {
    let [before, after] = &proof.files;
    let mut text = format!(
        "(* The programs, exported by optcert.\n   BEFORE: {before}\n   AFTER:  {after} *)\n\n\
         From Coq Require Import ZArith List.\n\
         From Optcert.While Require Import Word Syntax Notation.\n\
         Import ListNotations.\nLocal Open Scope Z_scope.\n\n"
    );
    for declaration in &proof.declarations {
        let sort = match declaration.sort {
            Sort::Variable => "name",
            Sort::Function => "function_name",
            Sort::Predicate => "predicate_name",
        };
        let remark = declaration.remark.as_ref().map(|text| format!(" (* {text} *)"));
        let (name, number) = (&declaration.identifier, declaration.number);
        text += &format!(
            "Definition {name} : {sort} := {number}%positive.{}\n",
            remark.unwrap_or_default()
        );
    }
    text +=
        &format!("\nDefinition temporaries : list name := [{}].\n", proof.temporaries.join("; "));
    for Listing { name, text: body } in &proof.programs {
        text += &format!("\nDefinition {name} : block := <{{\n{body}\n}}>.\n");
    }
    text
}

fn equivalence(proof: &Structured) -> String {
    let mut text = String::from(
        "(* The certificate's derivation, and the theorem that it proves. *)\n\n\
         From Coq Require Import ZArith List.\n\
         From Optcert.While Require Import Word Syntax Semantics Axioms.\n\
         From Optcert.While Require Import Ring Consequence Assertion Derivation Replay.\n\
         From Optcert Require Import Programs.\n\
         Import ListNotations.\nLocal Open Scope N_scope.\n",
    );
    for stage in &proof.stages {
        for link in &stage.links {
            let (number, from, to) = (link.number, &link.from, &link.to);
            text += &format!("\nDefinition derivation_{number} : list step :=\n  ");
            tree(&link.steps, 1, false, &mut text);
            text += &format!(
                ".\n\nLemma link_{number} (W : world) : \
                 equivalent (among (changed temporaries {} {})) {from} {to}.\n\
                 Proof. apply (replay_sound _ _ _ derivation_{number}). vm_compute. reflexivity. Qed.\n",
                stage.from, stage.to
            );
        }
    }
    let of_stage = |stage: &Stage| {
        let links = chain(stage.links.iter().map(|link| format!("(link_{} W)", link.number)));
        format!("(changed_suffice _ _ _ {links})")
    };
    let whole = chain(proof.stages.iter().map(of_stage));
    text + &include_str!("../project/Theorems.v").replace("LINKS", &whole)
}

fn chain(proofs: impl DoubleEndedIterator<Item = String>) -> String {
    let join = |rest, first| format!("(equivalent_trans _ _ _ _ {first} {rest})");
    proofs.rev().reduce(join).unwrap_or_default()
}

/// Writes `node`, in brackets if it is an application and stands as an `argument`.
fn tree(node: &Tree, depth: usize, argument: bool, text: &mut String) {
    match node {
        Tree::Apply(constructor, arguments) => {
            let bracketed = argument && !arguments.is_empty();
            *text += if bracketed { "(" } else { "" };
            // `Hypothesis` is a keyword of Coq.
            *text += if constructor == "Hypothesis" { "Hypothesis_" } else { constructor };
            for argument in arguments {
                match argument {
                    Tree::Steps(_) => *text += &format!("\n{}", "  ".repeat(depth + 1)),
                    _ => *text += " ",
                }
                tree(argument, depth + 1, true, text);
            }
            *text += if bracketed { ")" } else { "" };
        }
        Tree::List(items) => enclosed(["[", "; ", "]"], items, depth, text),
        Tree::Pair(items) => enclosed(["(", ", ", ")"], &items[..], depth, text),
        Tree::Steps(steps) => {
            *text += "[";
            for (position, (number, step)) in steps.iter().enumerate() {
                if position > 0 {
                    *text += &format!(";\n{} ", "  ".repeat(depth));
                }
                *text += &format!("(* {number} *) ");
                tree(step, depth, false, text);
            }
            *text += "]";
        }
        Tree::Truth(value) => *text += &value.to_string(),
        Tree::Natural(value) => *text += &value.to_string(),
        Tree::Integer(value) if *value < 0 => *text += &format!("({value})%Z"),
        Tree::Integer(value) => *text += &format!("{value}%Z"),
        Tree::Name(_, identifier) => *text += identifier,
    }
}

fn enclosed([open, between, close]: [&str; 3], items: &[Tree], depth: usize, text: &mut String) {
    *text += open;
    for (position, item) in items.iter().enumerate() {
        *text += if position > 0 { between } else { "" };
        tree(item, depth, false, text);
    }
    *text += close;
}
