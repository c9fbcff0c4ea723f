//! The stand-alone checker. It links none of the generator.

#![forbid(unsafe_code)]

use optcert_checker::check::{Overrides, check_file};
use optcert_checker::verdict::{Failure, Status, Style};
use std::ffi::OsString;

const HELP: &str = "\
Checks a certificate that optcert wrote, and holds no prover.

Usage: optcert-check CERT [OPTIONS]

      --before FILE    Use this file in place of the BEFORE that the certificate names
      --after FILE     Likewise for AFTER
      --object FILE    Likewise for the object file
      --function NAME  Report on this function alone
      --json           Print one JSON object
  -h, --help           Print this help
  -V, --version        Print the version

Exit status: 0 all certified or identical; 1 the certificate is wrong, damaged or for other files;
2 bad usage or an unreadable program; 3 some are unknown.

Example:
  optcert-check step.cert --before before.ll --after after.ll
";

fn run(arguments: Vec<OsString>, style: Style) -> Result<(String, Status), Failure> {
    let usage = |why: &str| Failure::Unusable(format!("{why}; try `optcert-check --help`"));
    let (mut given, mut certificate, mut only) = (Overrides::default(), None, None);
    let mut arguments = arguments.into_iter();
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy().into_owned();
        let (flag, attached) = text.split_once('=').map_or((&*text, None), |(a, b)| (a, Some(b)));
        let mut value = || {
            let value = attached.map(OsString::from).or_else(|| arguments.next());
            value.map(Some).ok_or_else(|| usage(&format!("{flag} needs a value")))
        };
        match flag {
            "--before" => given.before = value()?.map(Into::into),
            "--after" => given.after = value()?.map(Into::into),
            "--object" => given.object = value()?.map(Into::into),
            "--function" => only = value()?.map(|name| name.to_string_lossy().into_owned()),
            "--json" if attached.is_none() => {}
            "-h" | "--help" => return Ok((HELP.into(), Status::Proved)),
            "-V" | "--version" => {
                return Ok((
                    format!("optcert-check {}\n", env!("CARGO_PKG_VERSION")),
                    Status::Proved,
                ));
            }
            _ if !flag.starts_with('-') && certificate.is_none() => certificate = Some(argument),
            _ => return Err(usage(&format!("unexpected argument {text}"))),
        }
    }
    let certificate = certificate.ok_or_else(|| usage("no certificate was given"))?;
    Ok(style.show(&check_file(certificate.as_ref(), &given, only.as_deref())?))
}

fn main() -> std::process::ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let style = Style::for_stdout(arguments.iter().any(|argument| argument == "--json"));
    style.print(run(arguments, style)).into()
}
