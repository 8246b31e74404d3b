//! `--help` and shell completions.

use crate::support::Scratch;

/// The help of `command` and of every command below it.
fn helps(command: &str) -> Vec<(String, String)> {
    let help = Scratch::new().sklar(&format!("{command} --help")).stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let below: Vec<_> =
        names.filter(|name| *name != "help").flat_map(|name| helps(&format!("{command} {name}"))).collect();
    [vec![(command.to_owned(), help)], below].concat()
}

#[test]
fn every_help_has_an_example_of_its_command() {
    let helps = helps("");
    assert!(helps.iter().any(|(command, _)| command == " copula fit"));
    let has_example = |command: &str, help: &str| {
        help.split_once("\nExample")
            .is_some_and(|(_, examples)| examples.contains(&format!("sklar{command} ")))
    };
    let lacking: Vec<_> =
        helps.iter().filter(|(command, help)| !has_example(command, help)).map(|help| &help.0).collect();
    assert!(lacking.is_empty(), "no example for {lacking:?}");
}

#[test]
fn completions_know_the_commands_and_flags() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = scratch.sklar(&format!("completions {shell}")).stdout;
        assert!(["variogram", "neighbours", "no-report"].iter().all(|word| script.contains(word)), "{shell}");
    }
    scratch.refuses("completions cmd", 2, &["bash"]);
}

#[test]
#[ignore = "needs bash; tests/run runs it"]
fn bash_completes_a_flag() {
    let scratch = Scratch::new();
    let question =
        "COMP_WORDS=(sklar map --neigh); COMP_CWORD=2; _sklar sklar --neigh map; echo \"${COMPREPLY[@]}\"";
    scratch.write("ask", scratch.sklar("completions bash").stdout + question);
    assert_eq!(scratch.tool("bash", "ask").trim(), "--neighbours");
}
