//! What the outside may fairly do at a call or another event.

use super::setting::Setting;
use crate::interpret::{Halt, Origin, Side, Value, World, has_callee, is_volatile};
use optcert_checker::ir::{Call, CallKind, Function, GlobalKind, TAIL, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It writes nothing, and its results are a function of its arguments.
    Function,
    /// It sees and may write all that has escaped.
    Free { returns: bool },
    /// Its promises limit it, so it looks at its arguments and touches no memory.
    Limited { returns: bool },
    /// It touches no memory that the function can see.
    Volatile,
    /// A library function that prints. Unless it is `fixed`, LLVM may find that it prints nothing.
    Output { fixed: bool },
    /// `exit` or `abort`.
    Exit,
}

impl Role {
    /// LLVM neither removes such an event nor makes one up.
    pub fn is_fixed(self) -> bool {
        !matches!(self, Self::Limited { returns: true } | Self::Output { fixed: false })
    }

    /// LLVM may put one for another.
    pub fn is_library(self) -> bool {
        matches!(self, Self::Output { .. })
    }

    /// Other arguments make it another event, even if an earlier one was removed.
    pub fn keeps_arguments(self) -> bool {
        self != Self::Limited { returns: true }
    }

    pub fn sees_all(self) -> bool {
        matches!(self, Self::Free { .. })
    }

    /// It may end the program.
    pub fn may_stay(self) -> bool {
        self == Self::Free { returns: false }
    }
}

/// Promises that say nothing about what a callee does with memory or what it returns.
const HARMLESS: [&str; 7] =
    ["mustprogress", "nocallback", "nofree", "norecurse", "nosync", "nounwind", "willreturn"];

/// Functions that LLVM knows by name. Those of `math.h` also come with `f` and `l` at the end.
const KNOWN: &str = "abs access acos acosh aligned_alloc asin asinh atan atan2 atanh atexit atof \
    atoi atol atoll bcopy bzero cabs cbrt ceil chmod chown clearerr closedir copysign cos cosh \
    ctermid erf exp exp10 exp2 expm1 fabs fclose fdim fdopen feof ferror fflush ffs ffsll fgetc \
    fgetpos fgets fileno fiprintf flockfile floor fls flsll fma fmax fmin fmod fopen fork fread \
    frexp fscanf fseek fseeko fsetpos fstat fstatvfs ftell ftello ftrylockfile funlockfile getc \
    getchar getenv getitimer getlogin_r getpwnam gets gettimeofday hypot ilogb iprintf isascii \
    isdigit labs lchown ldexp llabs llrint llround log log10 log1p log2 logb longjmp lrint lround \
    lstat mkdir mktime modf nan nearbyint nextafter open opendir pclose perror popen \
    posix_memalign pow pread pwrite qsort read readlink realloc reallocarray realpath remainder \
    remove remquo rename rewind rint rmdir round roundeven scalbln scalbn scanf setbuf setitimer \
    setjmp setvbuf sigsetjmp sin sincos sinh siprintf snprintf sprintf sqrt sscanf stat statvfs \
    system tan tanh tgamma times tmpfile toascii trunc uname ungetc unlink unsetenv utime utimes \
    valloc vfork vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf write";

const KNOWN_PREFIXES: [&str; 16] = [
    "__", "_IO_", "_Zd", "_Zn", "_setjmp", "exec", "hton", "llvm.", "mem", "ntoh", "objc_", "omp_",
    "stp", "str", "vec_", "wcs",
];

fn is_known(name: &str) -> bool {
    let name = name.trim_end_matches("_unlocked");
    let forms = [name, name.strip_suffix(['f', 'l']).unwrap_or(name), name.trim_end_matches("64")];
    KNOWN_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || name.starts_with("wmem")
        || KNOWN.split(' ').any(|known| forms.contains(&known))
}

pub(super) fn role(
    setting: &Setting,
    world: &World,
    call: &Call,
    values: &[Value],
) -> Result<Role, Halt> {
    let has = |promise: &str| call.promises.contains(promise);
    let writes = call.kind == CallKind::Event { writes: true };
    if !has_callee(call) {
        return match call.kind {
            CallKind::Pure { .. } if !setting.lenient => Ok(Role::Function),
            _ if is_volatile(call) => Ok(Role::Volatile),
            _ if !setting.lenient => Ok(Role::Limited { returns: false }),
            _ => Err(Halt::open("the event is not modelled")),
        };
    }
    match values[0] {
        Value::Int(_) => {}
        Value::Ptr(at) => match world.object(at.object).origin {
            Origin::Outside => {}
            Origin::Global(global) if global.kind != GlobalKind::Variable => {}
            _ => return Err(Halt::open("the callee is not a function")),
        },
        _ => return Err(Halt::open("the callee is not defined")),
    }
    if let Some(name) = world.callee(call, values).filter(|_| setting.has_library) {
        let sound = |value: &Value| match *value {
            Value::Ptr(at) => world.object(at.object).holds(at.address, 1),
            value => matches!(value, Value::Int(_)),
        };
        match name.trim_end_matches("_unlocked") {
            "exit" | "_exit" | "_Exit" | "abort" | "__assert_fail" => return Ok(Role::Exit),
            "putchar" | "puts" | "putc" | "fputc" | "printf" | "fprintf" | "fputs" | "fwrite" => {
                let output = Role::Output { fixed: name == "putchar" || name == "puts" };
                let sound = values[1..].iter().all(sound);
                return if sound {
                    Ok(output)
                } else {
                    Err(Halt::open("printing may be undefined"))
                };
            }
            _ if is_known(name) => return Err(Halt::open("LLVM knows what the callee does")),
            _ => {}
        }
    }
    let says = |word: &str| call.promises.iter().chain([&call.signature]).any(|p| p.contains(word));
    if ["alloc", "result noalias", "returned", "initializes"].into_iter().any(says) {
        return Err(Halt::open("the callee promises more than is modelled"));
    }
    let returns = has("willreturn");
    let free = call
        .promises
        .iter()
        .all(|promise| HARMLESS.contains(&&**promise) || promise.starts_with(TAIL))
        && !says("byval");
    Ok(match (writes, free) {
        (false, _) => Role::Function,
        (true, true) => Role::Free { returns },
        (true, false) => Role::Limited { returns },
    })
}

/// Fails if entering the function `name` may break a promise that no instruction expresses.
pub(super) fn check_entry(
    world: &World,
    side: Side,
    name: &str,
    arguments: &[Value],
) -> Result<(), Halt> {
    let Some(Ok(callee)) = world.programs[side as usize].definition(name).map(|d| &d.body) else {
        return Ok(());
    };
    let pointers =
        callee.parameters.iter().filter(|var| callee.variables[var.index()].ty == Type::Ptr);
    let shared = |value: &Value| matches!(value, Value::Ptr(at) if !world.is_private(at.object));
    let exclusive = callee
        .promises
        .iter()
        .any(|promise| promise.starts_with("param") && promise.ends_with("noalias"));
    if exclusive && (pointers.count() > 1 || arguments.iter().any(shared)) {
        return Err(Halt::open("a noalias promise may be broken"));
    }
    Ok(())
}

pub(super) fn is_tail(call: &Call) -> bool {
    call.promises.iter().any(|promise| promise.starts_with(TAIL))
}

/// Whether a callee that writes nothing may have promised to return.
pub(super) fn may_be_bound(call: &Call) -> bool {
    call.promises.contains("willreturn") || call.promises.contains("mustprogress")
}

pub(super) fn must_return(function: &Function) -> bool {
    function.promises.contains("willreturn")
}
