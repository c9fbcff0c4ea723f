use super::{read, read_beside};
use crate::ir::{Function, Module};

fn body(mut module: Module) -> Function {
    module.definitions.remove(0).body.unwrap()
}

fn inputs(function: &Function) -> Vec<&str> {
    function.inputs.iter().map(|input| &*input.0).collect()
}

#[test]
fn the_papers_symbols_mean_what_the_ascii_ones_do() {
    let paper = "r[0]=¬r[1]∧r[2]∨r[3]⊎r[4]⊼1⊽2∧\u{304}3; r[1]=r[0]≪1≤r[0]≫2≠−3≥4=5;";
    let ascii = "r[0]=~r[1]&r[2]|r[3]^r[4]~&1~|2~&3; r[1]=r[0]<<1<=r[0]>>2!=-3>=4==5;";
    assert_eq!(read(paper).unwrap(), read(ascii).unwrap());
}

#[test]
fn operators_bind_as_in_c_and_the_comparison_loosest() {
    let bare = "IC=r[0]|r[1]^r[2]&r[3]==r[4]<r[5]<<r[6]-r[7]-r[8]*-r[9]?1;";
    let bracketed =
        "IC=(r[0]|(r[1]^(r[2]&(r[3]==(r[4]<(r[5]<<((r[6]-r[7])-(r[8]*(-r[9])))))))))?1;";
    assert_eq!(read(bare).unwrap(), read(bracketed).unwrap());
}

#[test]
fn a_pair_shares_its_registers() {
    let (first, second) = ("r[0]=1;", "r[0]=1; r[2]=r[1];");
    let function = body(read_beside(first, second).unwrap());
    assert_eq!(&*function.signature, "live r[0], r[1], r[2], RT, PC");
    assert_eq!(function.signature, body(read_beside(second, first).unwrap()).signature);
    assert_eq!(inputs(&function), ["RT", "r[1]", "r[2]"]);
    assert_eq!(&*body(read(first).unwrap()).signature, "live r[0], RT, PC");
}

#[test]
fn a_pair_observes_what_either_side_observes() {
    let signature = |text, other| body(read_beside(text, other).unwrap()).signature.to_string();
    assert_eq!(signature("live r[1]\nr[0]=1;", "live r[2]\nr[0]=1;"), "live r[1], r[2], RT, PC");
    assert_eq!(signature("live\nr[0]=1;", "r[3]=1;"), "live r[0], r[3], RT, PC");
}

#[test]
fn dead_marks_mean_nothing() {
    assert_eq!(read("r[1]=r[0]; r[0]: r[7]: IC:").unwrap(), read("r[1]=r[0];").unwrap());
}

#[test]
fn predicated_transfers_and_calls_read_what_they_may_keep() {
    let function = body(read("live r[1]\nr[1]=IC<0,1;").unwrap());
    assert_eq!(inputs(&function), ["IC.left", "IC.right", "RT", "r[1]"]);
    assert_eq!(inputs(&body(read("live\ncall _f;\nr[3]=1;").unwrap())), ["RT", "r[3]"]);
    assert_eq!(inputs(&body(read("live\nr[3]=call _f(r[2]);").unwrap())), ["RT", "r[2]"]);
}

#[test]
fn reading_pc_is_outside_the_model() {
    let unsupported = read("r[0]=1;\nRT=PC+8;").unwrap().definitions.remove(0).body.unwrap_err();
    assert_eq!(unsupported.reason, "the value of PC depends on the layout of the code");
    assert_eq!(unsupported.place.0.line, 2);
}

#[test]
fn faults_have_a_place_and_a_reason() {
    let deep = format!("r[0]={}", "(".repeat(100_000));
    let long = format!("r[0]={}1;", "1+".repeat(100_000));
    for (text, error) in [
        ("", "1:1: expected a transfer, found the end of the file"),
        ("r[0]=1\n", "1:7: expected `;`, found the end of the line"),
        ("r[0]=;", "1:6: expected an expression, found `;`"),
        ("x=1;", "1:1: expected a transfer, found `x`"),
        ("r[-1]=1;", "1:3: expected an integer of 32 bits, found `-`"),
        ("PC=L1;", "1:1: no label `L1`"),
        ("L1:\nL1:", "2:1: the label `L1` is defined twice"),
        ("live\nlive r[0]", "2:1: expected a transfer, found `live`"),
        ("call _f; r[0]=1;", "1:10: expected the end of the line after a call, found `r`"),
        ("r[0]=call _f;", "1:13: expected `(`, found `;`"),
        (&deep, "1:262: the transfer has more than 256 operands and brackets"),
        (&long, "1:518: the transfer has more than 256 operands and brackets"),
    ] {
        assert_eq!(read(text).unwrap_err().to_string(), error);
    }
}
