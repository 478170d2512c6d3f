//! Why a command cannot start. The system's own errors mislead: it says "No such file" of a script
//! that exists, when the script's interpreter does not.

use beeplab_input::printable;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// It holds a `#!` line, and the name of a binary's loader.
const OPENING_BYTES: u64 = 1024;
const SHELL_WORDS: [&str; 5] = ["cd", "source", ".", "export", "exec"];
const SHELL_ADVICE: &str = "the command runs without a shell; wrap it in one, as in \"sh -c '…'\"";
/// The numbers by which an ELF file names its processor.
const PROCESSORS: [(u16, &str); 5] =
    [(3, "x86"), (40, "arm"), (62, "x86_64"), (183, "aarch64"), (243, "riscv64")];
const INTERPRETERS: [(&str, &str); 6] = [
    ("py", "python3"),
    ("js", "node"),
    ("rb", "ruby"),
    ("jl", "julia"),
    ("sh", "sh"),
    ("jar", "java -jar"),
];

/// The file that a command's first word names.
fn locate(program: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return Path::new(program).exists().then(|| program.into());
    }
    let folders = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&folders).map(|folder| folder.join(program)).find(|path| path.is_file())
}

/// As in `python3 flood.py`, if its name shows its language.
fn with_interpreter(program: &str) -> Option<String> {
    let (_, extension) = program.rsplit_once('.')?;
    let (_, interpreter) = INTERPRETERS.iter().find(|(known, _)| *known == extension)?;
    Some(format!("{interpreter} {program}"))
}

fn why_absent(program: &str) -> String {
    let path = Path::new(program);
    if path.is_symlink() {
        "it is a link to a file that does not exist".into()
    } else if program.contains(['=', '$'])
        || program.starts_with('~')
        || SHELL_WORDS.contains(&program)
    {
        format!("only a shell understands that, and {SHELL_ADVICE}")
    } else if path.is_dir() {
        "it is a directory".into()
    } else if path.exists() {
        let command = with_interpreter(program).unwrap_or_else(|| format!("./{program}"));
        format!("it is in this folder, but commands are looked for in PATH; write \"{command}\"")
    } else if program.contains(' ') {
        "there is no such program; the quotes inside the command make one word of it".into()
    } else if program.contains('/') {
        "there is no such file".into()
    } else if locate(&format!("{program}3")).is_some() {
        format!("there is no such program in PATH, but there is `{program}3`")
    } else {
        "there is no such program in PATH".into()
    }
}

/// `line` is what follows `#!`.
fn why_script_fails(line: &str) -> Option<String> {
    if line.ends_with('\r') {
        return Some(
            "its #! line ends in a carriage return, as Windows saves it (CRLF); save it with \
             Unix line ends (LF)"
                .into(),
        );
    }
    let words = Vec::from_iter(line.split_whitespace());
    let interpreter = match words[..] {
        [] => return Some("its #! line names no interpreter".into()),
        [env, named, ..] if env.ends_with("/env") && locate(env).is_some() => named,
        [named, ..] => named,
    };
    // These are options and settings of `env`.
    if interpreter.starts_with('-') || interpreter.contains('=') {
        return None;
    }
    let shown = printable(interpreter);
    let is_named_by_path = interpreter == words[0];
    match locate(interpreter) {
        None => {
            Some(format!("its #! line names the interpreter `{shown}`, which is not installed"))
        }
        Some(path) if is_named_by_path && !interpreter.contains('/') => {
            Some(format!("its #! line needs the interpreter's whole path, {}", path.display()))
        }
        Some(path) if !is_executable(&path) => {
            Some(format!("its #! line names the interpreter `{shown}`, which is not executable"))
        }
        Some(_) => None,
    }
}

fn why_binary_fails(opening: &[u8]) -> Option<String> {
    let number = u16::from_le_bytes([*opening.get(18)?, *opening.get(19)?]);
    let known = PROCESSORS.iter().find(|(known, _)| *known == number);
    let processor = known.map_or("another processor", |(_, name)| name);
    let here = std::env::consts::ARCH;
    if processor != here {
        return Some(format!(
            "it is built for {processor}, and this machine is {here}; build it here"
        ));
    }
    // The loader's path is among the first strings of the file.
    let text = String::from_utf8_lossy(opening);
    let loader = text.split('\0').find(|word| word.starts_with('/') && word.contains("/ld-"))?;
    if Path::new(loader).exists() {
        return None;
    }
    Some(format!(
        "it needs the loader `{}`, which is not installed; build it here",
        printable(loader)
    ))
}

fn why_content_fails(program: &str, opening: &[u8]) -> Option<String> {
    let cause = match opening {
        [b'#', b'!', rest @ ..] => {
            let line = rest.split(|&byte| byte == b'\n').next()?;
            return why_script_fails(&String::from_utf8_lossy(line));
        }
        [0x7f, b'E', b'L', b'F', ..] => return why_binary_fails(opening),
        [] => "the file is empty",
        [0xef, 0xbb, 0xbf, b'#', b'!', ..] | [0xff, 0xfe, b'#', ..] => {
            "a byte-order mark hides its #! line; save it as UTF-8 without one"
        }
        [b'M', b'Z', ..] => "it is a program for Windows; build it here",
        [0xcf, 0xfa, 0xed, 0xfe, ..] => "it is a program for macOS; build it here",
        _ => {
            let example = with_interpreter(program).unwrap_or_else(|| "python3 flood.py".into());
            return Some(format!(
                "it is no compiled program and has no #! line; name its interpreter, as in \"{example}\""
            ));
        }
    };
    Some(cause.into())
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

/// The cause and its remedy, if the file that `program` names shows one.
pub(crate) fn why_it_cannot_start(program: &str) -> Option<String> {
    let Some(path) = locate(program) else { return Some(why_absent(program)) };
    if path.is_dir() {
        return Some("it is a directory".into());
    }
    if !is_executable(&path) {
        let mut cause = format!("it is not executable; run `chmod +x {}`", path.display());
        if let Some(command) = with_interpreter(program) {
            cause += &format!(", or write \"{command}\"");
        }
        return Some(cause);
    }
    let mut opening = Vec::new();
    File::open(&path).ok()?.take(OPENING_BYTES).read_to_end(&mut opening).ok()?;
    why_content_fails(program, &opening)
}
