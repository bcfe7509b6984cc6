#!/bin/sh
# Installs system packages, named as on Debian, with sudo only if this is not root.
set -eu

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "This needs root, and there is no sudo. As root, run: $*" >&2
        exit 1
    fi
}

# Prints the packages under their names for another package manager.
renamed() {
    manager=$1
    shift
    for package; do
        case $manager:$package in
            dnf:g++) echo gcc-c++ ;;
            dnf:libclang-dev) echo clang-devel ;;
            dnf:shellcheck) echo ShellCheck ;;
            pacman:g++) echo gcc ;;
            pacman:libclang-dev) echo clang ;;
            brew:g++ | brew:libclang-dev) echo llvm ;;
            pacman:python3-venv) echo python ;;
            *:python3-venv) echo python3 ;;
            *) echo "$package" ;;
        esac
    done
}

echo "Installing what is missing: $*" >&2
if command -v apt-get >/dev/null; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    exit
fi
for manager in dnf pacman brew; do
    command -v "$manager" >/dev/null || continue
    # shellcheck disable=SC2046 # Package names have no spaces.
    set -- $(renamed "$manager" "$@")
    case $manager in
        dnf) as_root dnf install -y "$@" ;;
        pacman) as_root pacman -S --needed --noconfirm "$@" ;;
        brew) brew install "$@" ;;
    esac
    exit
done
echo "No known package manager was found. Please install: $*" >&2
exit 1
