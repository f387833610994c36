#compdef temporal
# Tab completion for temporal in zsh. After compinit, load it with: source <(temporal completion zsh)
# Nothing that is typed or offered is ever evaluated.

_temporal() {
  local -a args lines described options order
  local line value typed=$PREFIX
  [[ -z $compstate[quote] ]] && typed=${(Q)typed}
  args=("${(@Q)words[1,CURRENT-1]}")
  args=("${(@)args/#\~\//$HOME/}")

  lines=("${(@f)$(command "$args[1]" __complete "${(@)args[2,-1]}" "$typed" 2>/dev/null)}")
  [[ $lines[-1] == :<-> ]] || return 1
  local -i directive=${lines[-1]#:}
  lines[-1]=()
  (( directive & 1 )) && return 1
  [[ $typed == -*=* ]] && compset -P 1 '*='

  if (( directive & 8 )); then
    _files -g "*.(${(j:|:)${(@)lines#.}})(-.)"
  elif (( directive & 16 )); then
    (( $#lines )) && options=(-W "${lines[1]:a}")
    _files -/ "${(@)options}"
  else
    for line in "${(@)lines}"; do
      value=${${${line%%$'\t'*}//\\/\\\\}//:/\\:}
      [[ $line == *$'\t'* ]] && value+=":${${line#*$'\t'}//\\/\\\\}"
      described+=("$value")
    done
    (( directive & 2 )) && options=(-S '')
    (( directive & 32 )) && order=(-V)
    (( $#described )) && _describe "${(@)order}" temporal described "${(@)options}" && return 0
    (( directive & 4 )) || _files
  fi
}

if [[ $funcstack[1] == _temporal ]]; then
  _temporal "$@"
else
  compdef _temporal temporal
fi
