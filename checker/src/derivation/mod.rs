//! The derivation checkers: each replays one proof system, rule by rule.

pub mod ssa_types;
