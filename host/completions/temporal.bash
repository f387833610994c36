# Tab completion for temporal in bash. Load it with: source <(temporal completion bash)
# Nothing that is typed or offered is ever evaluated.

# Splits the line up to the cursor into `words`, without their quotes. Sets `quote` to the quote that
# is still open, and `kept` to the start of the last word that readline will not replace.
__temporal_split() {
  local line=${COMP_LINE:0:COMP_POINT} word='' started='' before_quote='' char i
  for ((i = 0; i < ${#line}; i++)); do
    char=${line:i:1}
    if [[ $quote && $char == "$quote" ]]; then
      quote='' kept=$before_quote
    elif [[ $char == \\ && (! $quote || ($quote == \" && ${line:i+1:1} == [\"\\\$\`])) ]]; then
      i=$((i + 1))
      word+=${line:i:1}
    elif [[ $quote ]]; then
      word+=$char
    elif [[ $char == [\"\'] ]]; then
      quote=$char before_quote=$kept kept=$word
    elif [[ $char == [[:space:]] ]]; then
      [[ $started ]] && words+=("$word")
      word='' kept='' started=''
      continue
    else
      [[ $char == @ && $COMP_WORDBREAKS == *@* ]] && kept=$word
      word+=$char
      [[ $char != @ && $COMP_WORDBREAKS == *"$char"* ]] && kept=$word
    fi
    started=1
  done
  words+=("$word")
}

# Adds a candidate, escaped for where the cursor stands.
__temporal_offer() {
  local text=${1#"$kept"} escaped='' char i
  if [[ ! $quote ]]; then
    [[ $text ]] && printf -v escaped %q "$text"
  else
    for ((i = 0; i < ${#text}; i++)); do
      char=${text:i:1}
      case $quote$char in
        "''") escaped+="'\\''" ;;
        \"[\"\\\$\`]) escaped+="\\$char" ;;
        '"!') escaped+='"\!"' ;;
        *) escaped+=$char ;;
      esac
    done
  fi
  COMPREPLY+=("$escaped")
}

__temporal_files() {
  local file suffix
  compopt -o filenames 2>/dev/null
  while IFS= read -r file; do
    for suffix in "$@"; do
      [[ -d ${file/#\~\//$HOME/} || $file == *."${suffix#.}" ]] && COMPREPLY+=("$file") && break
    done
  done < <(compgen -f -- "$value")
}

__temporal_directories() {
  local directory
  compopt -o filenames 2>/dev/null
  while IFS= read -r directory; do COMPREPLY+=("$directory"); done < <(cd -- "${1:-.}" 2>/dev/null && compgen -d -- "$value")
}

__temporal_complete() {
  local words=() lines=() matches=() quote='' kept='' flag='' line value directive
  COMPREPLY=()
  __temporal_split
  value=${words[${#words[@]} - 1]}
  [[ $value == -*=* ]] && flag=${value%%=*}= value=${value#*=}

  words=("${words[@]/#\~\//$HOME/}")
  while IFS= read -r line; do lines+=("$line"); done < <(command "${words[0]}" __complete "${words[@]:1}" 2>/dev/null)
  [[ ${#lines[@]} -gt 0 && ${lines[${#lines[@]} - 1]} =~ ^:([0-9]+)$ ]] || return 0
  directive=${BASH_REMATCH[1]}
  lines=("${lines[@]:0:${#lines[@]}-1}")

  ((directive & 61)) && compopt +o default 2>/dev/null
  ((directive & 1)) && return 0
  ((directive & 2)) && compopt -o nospace 2>/dev/null
  ((directive & 32)) && compopt -o nosort 2>/dev/null
  if ((directive & 8)); then
    __temporal_files "${lines[@]}"
  elif ((directive & 16)); then
    __temporal_directories "${lines[0]-}"
  else
    for line in "${lines[@]}"; do [[ ${line%%$'\t'*} == "$value"* ]] && matches+=("$line"); done
    for line in "${matches[@]}"; do
      # Type 63 only lists, so that is where descriptions can go without being inserted.
      if [[ ${COMP_TYPE-} == 63 && ${#matches[@]} -gt 1 ]]; then
        [[ $line == *$'\t'* ]] && printf -v line '%-24s  (%s)' "${line%%$'\t'*}" "${line#*$'\t'}"
        COMPREPLY+=("$line")
      else
        __temporal_offer "$flag${line%%$'\t'*}"
      fi
    done
  fi
  return 0
}

complete -o default -F __temporal_complete temporal
