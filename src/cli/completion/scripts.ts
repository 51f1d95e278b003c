// Each script only passes the line on to `dtspm completion --candidates`, so a saved one never goes out of date.
// The answer is a line that says `words`, `files` or `folders`, then a word and its description to a line.

const BASH = `# dtspm completion for bash. In ~/.bashrc: eval "$(dtspm completion bash)"
_dtspm() {
  local line=\${COMP_LINE:0:COMP_POINT} words kind word rest
  # COMP_WORDS is also split at @, = and :, which are part of names and options.
  IFS=$' \\t' read -a words <<< "$line"
  [[ $line == *[^\\\\][[:blank:]] ]] && words+=("")
  words=("\${words[@]#[\\"\\']}")
  local current=\${words[\${#words[@]}-1]}
  # bash replaces only what follows the last of those characters.
  local kept=
  [[ $current == *"$2" ]] && kept=\${current%"$2"}
  COMPREPLY=()
  {
    read -r kind
    while IFS=$'\\t' read -r word rest; do
      printf -v word %q "\${word#"$kept"}"
      COMPREPLY+=("$word")
    done
  } <<< "$(command dtspm completion --candidates -- "\${words[@]:1}" 2>/dev/null)"
  case $kind in
    files) compopt -o default 2>/dev/null ;;
    folders) compopt -o dirnames 2>/dev/null ;;
  esac
  return 0
}
complete -F _dtspm dtspm
`;

const ZSH = `#compdef dtspm
# dtspm completion for zsh. In ~/.zshrc, after compinit: eval "$(dtspm completion zsh)"
_dtspm() {
  local -a answer described
  local entry
  answer=("\${(@f)$(command dtspm completion --candidates -- "\${(@Q)words[2,CURRENT-1]}" "\${(Q)PREFIX}" 2>/dev/null)}")
  case $answer[1] in
    files) compset -P '--*='; _files ;;
    folders) compset -P '--*='; _files -/ ;;
    words)
      for entry in "\${(@)answer[2,-1]}"; do
        entry=\${entry//:/\\\\:}
        described+=("\${entry/$'\\t'/:}")
      done
      _describe dtspm described
      ;;
  esac
}
if [[ $funcstack[1] == _dtspm ]]; then _dtspm "$@"; else compdef _dtspm dtspm; fi
`;

const FISH = `# dtspm completion for fish: dtspm completion fish > ~/.config/fish/completions/dtspm.fish
function __dtspm_complete
    set -l words (commandline -opc)
    set -e words[1]
    set -l current (commandline -ct)
    set -l answer (command dtspm completion --candidates -- $words "$current" 2>/dev/null)
    set -l option (string match -r -- '^--[^=]+=' "$current")
    set -l path (string replace -r -- '^--[^=]+=' '' "$current")
    switch "$answer[1]"
        case files
            printf "$option%s\\n" (__fish_complete_path "$path")
        case folders
            printf "$option%s\\n" (__fish_complete_directories "$path")
        case words
            set -e answer[1]
            string join \\n -- $answer
    end
end
complete -c dtspm -f -a '(__dtspm_complete)'
`;

export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH };
