use std::fs;

use crate::Project;

fn cached_project() -> Project {
    let mut project = Project::new();
    project.options.cache = Some(project.folder.path().join("cache"));
    project.options.include_dirs = vec!["first".into(), "second place".into()];
    project.write("a.c", "#include <stdlib.h>\n#include <lib/n.h>\nint n = N;");
    project.write("second place/lib/n.h", "#define N 1");
    project
}

#[test]
fn an_unchanged_source_is_compiled_once() {
    let project = cached_project();
    let (first, second) = (project.compile("a.c").unwrap(), project.compile("a.c").unwrap());
    assert_eq!((first.cached, second.cached), (false, true));
    assert_eq!(first.bitcode, second.bitcode);
}

#[test]
fn changed_and_shadowing_headers_are_noticed() {
    let mut project = cached_project();
    assert!(project.module("a.c").contains("global i32 1"));
    assert!(project.write("second place/lib/n.h", "#define N 2").module("a.c").contains("i32 2,"));
    assert!(project.write("first/lib/n.h", "#define N M").compile("a.c").is_err());
    project.options.defines.push("M=37".into());
    assert!(project.module("a.c").contains("global i32 37"));
}

#[test]
fn a_header_that_was_only_asked_about_is_noticed() {
    let project = cached_project();
    project.write("b.c", "#if __has_include(\"extra.h\")\nint present;\n#endif");
    assert!(!project.module("b.c").contains("present"));
    assert!(project.write("extra.h", "").module("b.c").contains("present"));
}

#[test]
fn a_damaged_or_unwritable_cache_only_costs_time() {
    let mut project = cached_project();
    project.compile("a.c").unwrap();
    for entry in fs::read_dir(project.folder.path().join("cache")).unwrap() {
        let path = entry.unwrap().path();
        let bytes = fs::read(&path).unwrap();
        fs::write(path, &bytes[..bytes.len() - 1]).unwrap();
    }
    assert!(!project.compile("a.c").unwrap().cached);
    project.options.cache = Some(project.folder.path().join("a.c/cache"));
    assert!(!project.compile("a.c").unwrap().cached);
}
