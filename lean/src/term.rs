//! Spells a derivation as a term of the library's type `List Step`.

use optcert_export::tree::Tree;

/// `node`, with each line after its first indented `depth` levels.
pub(crate) fn term(node: &Tree, depth: usize) -> String {
    match node {
        // The expected type tells whose constructor it is, so `And` and `Add` are not Lean's own.
        Tree::Apply(constructor, arguments) if constructor == "Symbol" => {
            format!("⟨{}⟩", separated(arguments, depth))
        }
        Tree::Apply(constructor, arguments) => {
            let arguments: String =
                arguments.iter().map(|node| argument(node, depth + 1)).collect();
            format!(".{constructor}{arguments}")
        }
        Tree::List(items) => format!("[{}]", separated(items, depth)),
        Tree::Pair(items) => format!("({})", separated(&items[..], depth)),
        Tree::Steps(steps) => {
            let line = |(number, step): &(usize, Tree)| {
                format!("/- {number} -/ Step{}", term(step, depth))
            };
            let lines: Vec<_> = steps.iter().map(line).collect();
            format!("[{}]", lines.join(&format!(",\n{} ", "  ".repeat(depth))))
        }
        Tree::Truth(value) => value.to_string(),
        Tree::Natural(value) => value.to_string(),
        Tree::Integer(value) if *value < 0 => format!("(negative {})", value.unsigned_abs()),
        Tree::Integer(value) => value.to_string(),
        Tree::Name(_, identifier) => identifier.clone(),
    }
}

/// `node` after a constructor, with the space before it. A list of steps starts a line.
fn argument(node: &Tree, depth: usize) -> String {
    let text = term(node, depth);
    match node {
        Tree::Steps(_) => format!("\n{}{text}", "  ".repeat(depth)),
        Tree::Apply(_, arguments) if !arguments.is_empty() && text.starts_with('.') => {
            format!(" ({text})")
        }
        _ => format!(" {text}"),
    }
}

fn separated(items: &[Tree], depth: usize) -> String {
    items.iter().map(|item| term(item, depth)).collect::<Vec<_>>().join(", ")
}
