# shellcheck shell=bash
_servosim() {
  mapfile -t COMPREPLY < <("${1/#\~/$HOME}" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
  if [[ ${3:-} == -- ]]; then mapfile -t COMPREPLY < <(compgen -c -- "$2"); fi
  if [[ ${COMPREPLY[0]:-} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _servosim servosim
