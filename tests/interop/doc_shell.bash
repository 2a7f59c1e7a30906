# The shell in which test_doc_commands.py runs the manual's commands. They stay as they are written, but whatever would
# serve or listen without end stops soon, takes free ports, and is patient.
set -eo pipefail
briefly=(--speed max --until 1m)

vplant() {
    case $1 in
    run) command vplant "$@" --set port=0 --http 0 "${briefly[@]}" ;;
    serve) command vplant "$@" --tcp 0 "${briefly[@]}" ;;
    poll) command vplant "$@" --count 1 --timeout 60s ;;
    read | write | capture) command vplant "$@" --timeout 60s ;;
    *) command vplant "$@" ;;
    esac
}

# Leaves a plant running until the shell ends. Its banner comes once everything listens.
in_another_terminal() {
    exec 3< <(exec "$@" 2>&1)
    # shellcheck disable=SC2064
    trap "kill $!" EXIT
    grep -q -m 1 mbpoll <&3
}

# It only says what it would do, unless that is to start a plant.
make() {
    plan=$(MAKEFLAGS='' command make -n -C "$ROOT" SUBMAKE=true "$@")
    eval "$(sed -n 's|^exec build/vplant|vplant|p' <<<"$plan")"
}

mpirun() {
    command mpirun --allow-run-as-root --mca oob_tcp_if_include lo --host localhost:2 --bind-to none \
        "$@" --set port=0 --http 0 "${briefly[@]}" </dev/null
}

mbpoll() { command mbpoll -o 10 "$@"; }

curl() {
    case $1 in
    -N) grep -q -m 1 hello < <(command curl -s --noproxy '*' "$@") ;;
    *) command curl -sS --fail --noproxy '*' "$@" ;;
    esac
}
