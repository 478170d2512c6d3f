//! The user's own ssh set-up and a host's login scripts, with real OpenSSH.

use crate::emulated::Rig;
use crate::support::{Finished, skip};
use std::os::unix::fs::PermissionsExt;

const DEVICES: &str = "devices driver=beepsim --host lab1";

fn rig_with_login(script: &str) -> Option<Rig> {
    let rig = Rig::new(&["g1 generic"], "");
    std::fs::create_dir(rig.desk.path("hosts")).unwrap();
    rig.desk.write("hosts/login", script);
    rig.can_have_hosts().then_some(rig)
}

fn run(rig: &Rig, arguments: &str) -> Finished {
    rig.start_among_hosts(None, arguments).finish()
}

/// It stands for a user who shares all that ssh can, and has a master connection to lab1.
const GENEROUS_SSH: &str = r#"#!/bin/bash
unset LD_PRELOAD
cat - hosts/ssh_config >generous.conf <<END
ForwardAgent yes
ForwardX11 yes
PermitLocalCommand yes
LocalCommand touch local-command-%n
ControlMaster auto
ControlPath master-%n
END
export SSH_AUTH_SOCK=$PWD/agent.sock
ssh=(/usr/bin/ssh -F generous.conf)
if [[ ! -e agent.sock ]]; then
    ssh-agent -a "$SSH_AUTH_SOCK" </dev/null &>/dev/null
    "${ssh[@]}" -o PermitLocalCommand=no -f -N lab1 </dev/null &>/dev/null
    "${ssh[@]}" -n lab3 'echo $SSH_AUTH_SOCK' >by-hand 2>/dev/null
else
    "${ssh[@]}" -O check lab1 &>master-check
fi
"${ssh[@]}" -G "$@" >settings
exec "${ssh[@]}" "$@"
"#;

#[test]
fn nothing_of_the_users_is_forwarded_and_their_master_connection_is_left_alone() {
    let login = "cd; echo \"agent=$SSH_AUTH_SOCK\" $(cd ..; ls -d master-lab*) >>seen";
    let Some(rig) = rig_with_login(login) else { return };
    rig.desk.write("generous", GENEROUS_SSH);
    std::fs::set_permissions(rig.desk.path("generous"), PermissionsExt::from_mode(0o755)).unwrap();
    run(&rig, &format!("{DEVICES} --host lab2 --ssh ./generous")).exits(0);

    // A login by hand shows that the set-up does forward, and does run its command.
    assert!(rig.desk.read("by-hand").contains("/agent."));
    assert!(rig.desk.path("local-command-lab3").exists());
    assert_eq!(rig.desk.read("hosts/seen"), "agent= master-lab1\n".repeat(2));
    assert!(!rig.desk.path("local-command-lab2").exists());
    assert!(rig.desk.read("settings").contains("forwardx11 no"));
    assert!(rig.desk.read("master-check").contains("Master running"));
}

#[test]
fn a_login_may_read_its_input_for_a_while_and_print_at_any_time() {
    let login = "timeout 1 cat >/dev/null\n\
                 while printf 'Updates are available.' && sleep 0.01; do :; done &";
    let Some(rig) = rig_with_login(login) else { return };
    rig.spread_over_hosts();
    run(&rig, "doctor bench.toml").exits(0).says("on lab1 opens at");
}

#[test]
fn a_login_that_waits_for_input_is_named() {
    let Some(rig) = rig_with_login("read -r answer") else { return };
    run(&rig, DEVICES).exits(3).says("a login script there may be waiting for input");
}

#[test]
fn a_link_local_address_is_a_host() {
    let Some(rig) = rig_with_login("") else { return };
    if !std::path::Path::new("/proc/net/if_inet6").exists() {
        return skip("this kernel has no IPv6");
    }
    run(&rig, "init new.toml --filter driver=beepsim --host fe80::2%lab2").exits(0);
    run(&rig, "doctor new.toml").exits(0).says("on fe80::2%lab2 opens at");
}
