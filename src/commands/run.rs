use optcert_certgen::hoare::interpret as structured;
use optcert_certgen::interpret::{Ending, Halt, Pointer, Value, run};
use optcert_checker::hoare;
use optcert_checker::ir::{Function, Name, Place, Type, Width};
use optcert_checker::read::{Code, Language, MAIN, Program};
use optcert_checker::verdict::{Failure, Status, Style, printable};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  optcert run program.ll
  optcert run gcd.tac --function gcd 84 -36
  optcert run sum.rtl 'r[0]=10'
  optcert run power.while x=3 n=5

Exit status:
  0  the function returned, or called exit(0)
  1  it has undefined behaviour, runs for ever, aborts, or calls exit with another status
  2  bad usage, or a file that cannot be read
  3  the fuel ran out, or the run needs something that is not modelled";

/// Run a function in the reference interpreter
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// A value for each parameter, in order or as NAME=VALUE: an integer, a float, null or poison.
    /// Inputs go by name, and are 0 if they are not given
    #[arg(value_name = "ARG")]
    arguments: Vec<String>,
    /// The function to run [default: main, or the only one]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Give up after this many steps
    #[arg(long, value_name = "STEPS", default_value_t = 100_000_000)]
    fuel: u64,
}

fn unusable<T>(message: String) -> Result<T, Failure> {
    Err(Failure::Unusable(message))
}

impl Arguments {
    pub fn run(&self) -> Status {
        let outcome = Program::load(&self.file).and_then(|program| match program.code() {
            Code::Module(_) => self.graph(&program),
            Code::Structured(program) => self.structured(program),
        });
        Style::Plain.print(outcome)
    }

    /// Says why the run did not return.
    fn stop(&self, place: Place, why: &str, status: Status) -> (String, Status) {
        let message = printable(&format!("{}:{place}: {why}", self.file.display()));
        let _ = writeln!(std::io::stderr(), "{message}");
        (String::new(), status)
    }

    /// Prints the final value of each observed variable.
    fn structured(&self, program: &hoare::Program) -> Result<(String, Status), Failure> {
        if let Some(name) = self.function.as_ref().filter(|name| *name != MAIN) {
            return unusable(format!("{} has no function named {name}", self.file.display()));
        }
        let machine = structured::Machine::new(program, &[]);
        let value = |(name, text): (&Name, Option<&str>)| {
            let text = text.unwrap_or("0");
            integer(text, Width::W64)
                .map_or_else(|| misfit(text, name, Width::W64), |bits| Ok(bits as u64))
        };
        let given = machine.names.iter().zip(self.assign(&machine.names, 0)?);
        let mut meaning = structured::Hashed { seed: 0, bound: 1000 };
        let outcome =
            machine.run(given.map(value).collect::<Result<_, _>>()?, &mut meaning, self.fuel);
        let (place, halt) = match outcome.ending {
            structured::Ending::Endless(place) => (place, Halt::Endless),
            structured::Ending::OutOfFuel(place) => (place, Halt::OutOfFuel),
            structured::Ending::Ended => {
                let values = machine.names.iter().zip(outcome.values);
                let observed = values.filter(|(name, _)| !program.temporaries.contains(*name));
                let lines = observed.map(|(name, value)| format!("{name} = {}\n", value as i64));
                return Ok((lines.collect(), Status::Proved));
            }
        };
        let (why, status) = self.halted(halt);
        Ok(self.stop(place, &why, status))
    }

    fn graph(&self, program: &Program) -> Result<(String, Status), Failure> {
        let (names, file) = (program.functions(), self.file.display());
        let name = match (&self.function, &names[..]) {
            (Some(name), _) => name.strip_prefix('@').unwrap_or(name),
            (None, [only]) => only,
            (None, _) => MAIN,
        };
        let function = match program.definition(name).map(|definition| &definition.body) {
            Some(Ok(function)) => function,
            Some(Err(why)) => return Ok(self.stop(why.place.0, &why.reason, Status::Unknown)),
            None => {
                return unusable(format!("{file} has no function named {name}; use --function"));
            }
        };
        let language = program.source().language;
        let outcome = run(program, function, &self.bind(function, name, language)?, self.fuel);
        match std::io::stdout().write_all(&outcome.output) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                return unusable(format!("cannot print the output: {error}"));
            }
            _ => drop(std::io::stdout().flush()),
        }
        let (why, status) = match outcome.ending {
            Ending::Returned(values) => {
                let unfinished = outcome.output.last().is_some_and(|&byte| byte != b'\n');
                let text = results(function, language, &values);
                return Ok((if unfinished { format!("\n{text}") } else { text }, Status::Proved));
            }
            Ending::Exited(0) => return Ok((String::new(), Status::Proved)),
            Ending::Exited(status) => (format!("exits with status {status}"), Status::Wrong),
            Ending::Aborted => ("aborts".into(), Status::Wrong),
            Ending::Halted(halt) => self.halted(halt),
        };
        Ok(self.stop(outcome.place, &why, status))
    }

    fn halted(&self, halt: Halt) -> (String, Status) {
        match halt {
            Halt::Undefined(why) => (format!("undefined behaviour: {why}"), Status::Wrong),
            Halt::Endless => ("runs for ever".into(), Status::Wrong),
            Halt::OutOfFuel => {
                (format!("still running after {} steps; see --fuel", self.fuel), Status::Unknown)
            }
            Halt::Open(why) => (format!("cannot go on: {why}"), Status::Unknown),
        }
    }

    /// The text that the command line gives for each of `names`, of which the first `positional`
    /// may go by position.
    fn assign(&self, names: &[Name], positional: usize) -> Result<Vec<Option<&str>>, Failure> {
        let (mut given, mut positions) = (vec![None; names.len()], 0..positional);
        for argument in &self.arguments {
            let (index, text) = match argument.rsplit_once('=') {
                Some((name, text)) => {
                    let bare = |name: &str| name.trim_start_matches('%').to_owned();
                    (names.iter().position(|own| bare(own) == bare(name)), text)
                }
                None => (positions.next(), &argument[..]),
            };
            let Some(index) = index else {
                let names = if names.is_empty() { "none".into() } else { names.join(", ") };
                return unusable(format!(
                    "`{argument}` fits no parameter or input; there are: {names}"
                ));
            };
            if given[index].replace(text).is_some() {
                return unusable(format!("{} is given twice", names[index]));
            }
        }
        Ok(given)
    }

    fn bind(
        &self,
        function: &Function,
        name: &str,
        language: Language,
    ) -> Result<Vec<Value>, Failure> {
        let vars = function.parameters.iter().chain(function.inputs.iter().map(|input| &input.1));
        let variables: Vec<_> = vars.map(|var| &function.variables[var.index()]).collect();
        let names: Vec<Name> =
            variables.iter().map(|v| v.name.0.clone().unwrap_or("?".into())).collect();
        let count = function.parameters.len();
        let value = |(index, text): (usize, Option<&str>)| match (text, variables[index].ty) {
            (None, _) if index < count && name != MAIN => {
                unusable(format!("{name} needs a value for {}", names[index]))
            }
            (None | Some("null" | "0"), Type::Ptr) => Ok(Value::Ptr(Pointer::NULL)),
            (None, _) => Ok(Value::Int(0)),
            (Some("poison"), _) if language == Language::Llvm => Ok(Value::Poison),
            (Some(_), Type::Ptr) => {
                unusable(format!("{} is a pointer, so it can only be null", names[index]))
            }
            (Some(text), Type::Int(width)) => {
                let bits = match (language, width) {
                    (Language::Tac, Width::W64) => float(text, width),
                    (Language::Llvm, _) if text.contains(['.', 'n']) => float(text, width),
                    _ => integer(text, width),
                };
                bits.map_or_else(|| misfit(text, &names[index], width), |bits| Ok(Value::Int(bits)))
            }
        };
        self.assign(&names, count)?.into_iter().enumerate().map(value).collect()
    }
}

fn misfit<T>(text: &str, name: &str, width: Width) -> Result<T, Failure> {
    unusable(format!("`{text}` is not a value for {name}, which has {} bits", width.bits()))
}

fn integer(text: &str, width: Width) -> Option<u128> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let size = digits
        .strip_prefix("0x")
        .map_or(digits.parse(), |hex| u128::from_str_radix(hex, 16))
        .ok()?;
    match digits == text {
        true => (size <= width.mask()).then_some(size),
        false => (size <= width.sign()).then_some(size.wrapping_neg() & width.mask()),
    }
}

fn float(text: &str, width: Width) -> Option<u128> {
    match width {
        Width::W32 => Some(text.parse::<f32>().ok()?.to_bits().into()),
        Width::W64 => Some(text.parse::<f64>().ok()?.to_bits().into()),
        _ => None,
    }
}

fn results(function: &Function, language: Language, values: &[(Value, Type)]) -> String {
    let signature = &*function.signature;
    let show = |&(value, ty): &(Value, Type)| match (value, ty) {
        (Value::Int(bits), Type::Int(Width::W64))
            if signature.ends_with("-> float") || signature.contains("double (") =>
        {
            format!("{:?}", f64::from_bits(bits as u64))
        }
        (Value::Int(bits), Type::Int(Width::W32)) if signature.contains("float (") => {
            format!("{:?}", f32::from_bits(bits as u32))
        }
        _ => value.show(ty),
    };
    let shown = values.iter().map(show);
    match signature.strip_prefix("live ").filter(|_| language == Language::Rtl) {
        Some(names) => names
            .split(", ")
            .zip(shown)
            .map(|(name, value)| format!("{name} = {value}\n"))
            .collect(),
        None if values.is_empty() => "returns\n".into(),
        None => format!("returns {}\n", shown.collect::<Vec<_>>().join(", ")),
    }
}
