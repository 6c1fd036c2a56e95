//! What to try after an unknown verdict, where the engine has nothing more specific to say.

use tenure_engine::Reason;

use crate::guard::BUG_HELP;
use crate::proof::Proof;
use crate::settings::EngineName;

pub(crate) fn help_for(reason: Reason, proof: &Proof) -> String {
    let help = match reason {
        Reason::Bound if proof.unwind.is_some() || !proof.loops.is_empty() => {
            "raise the bound, or leave it out so that Tenure deepens until it decides"
        }
        Reason::Bound => "limit the inputs with an assumption",
        Reason::Timeout => {
            return format!(
                "allow more than {} s with --timeout, or limit the inputs with an assumption; \
                 --stats shows which code costs most",
                proof.timeout.as_secs_f64()
            );
        }
        Reason::Memory => "raise --memory-limit, or limit the inputs with an assumption",
        Reason::Unsupported | Reason::NotCoherent if proof.engine != EngineName::Auto => {
            "try --engine auto, or give the function a simpler body with --stubs or --havoc"
        }
        Reason::Unsupported => {
            "give the function a simpler body with --stubs FILE, or pass --havoc NAME"
        }
        Reason::NotCoherent => "keep the value in a variable, so that it is not computed again",
        Reason::Solver => "try another --solver; `tenure doctor` lists those that were found",
        _ => BUG_HELP,
    };
    help.to_owned()
}
