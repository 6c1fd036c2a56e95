//! What to try after an unknown verdict, where the engine has nothing more specific to say.

use tenure_engine::Reason;

use crate::guard::BUG_HELP;
use crate::input::Kind;
use crate::proof::Proof;
use crate::settings::EngineName;

pub(crate) fn help_for(reason: Reason, proof: &Proof) -> String {
    let kind = Kind::of_proof(proof).ok();
    let can_try_others =
        matches!(proof.engine, EngineName::Horn | EngineName::Stream) && kind != Some(Kind::Unint);
    let help = match reason {
        Reason::Bound if proof.unwind.is_some() || !proof.loops.is_empty() => {
            "raise the bound, or leave it out so that Tenure deepens until it decides"
        }
        Reason::Bound => "limit the inputs with an assumption",
        Reason::Timeout => {
            let more = format!("allow more than {} s with --timeout", proof.timeout.as_secs_f64());
            return match proof.unlisted {
                Some(_) => more,
                None => format!(
                    "{more}, or limit the inputs with an assumption; \
                     --stats shows which code costs most"
                ),
            };
        }
        Reason::Memory => "raise --memory-limit, or limit the inputs with an assumption",
        Reason::Unsupported | Reason::NotCoherent if can_try_others => "try --engine auto",
        Reason::Unsupported => match kind {
            Some(Kind::Unint) => "use the checks that are on by default, and no others",
            Some(Kind::Osea) => "give the function a body, or leave the instruction out",
            Some(Kind::Rust | Kind::Cargo) => {
                "call a simpler function with --replace OLD=NEW, or pass --havoc NAME"
            }
            _ => "give the function a simpler body with --stubs FILE, or pass --havoc NAME",
        },
        Reason::NotCoherent => "keep the value in a variable, so that it is not computed again",
        Reason::Solver => "try another --solver; `tenure doctor` lists those that were found",
        _ => BUG_HELP,
    };
    help.to_owned()
}
