# Prints the files that it is given, with each of the project's headers in place of its first
# #include. All but the system's headers are given hidden visibility.

function set_hidden(wanted) {
  if (hidden != wanted)
    print "#pragma GCC visibility " (wanted ? "push(hidden)" : "pop")
  hidden = wanted
}

# A public header names another without a folder.
function resolve(name, includer) {
  if (name ~ /\//)
    return name
  sub(/[^\/]*$/, "", includer)
  return includer name
}

function copy(path,    line, parts, status) {
  if (path in copied)
    return
  copied[path] = 1
  print "\n// ======== " path " ========"
  while ((status = (getline line < path)) > 0) {
    set_hidden(line !~ /^#include </)
    if (split(line, parts, "\"") > 2 && parts[1] == "#include ")
      copy(resolve(parts[2], path))
    else
      print line
  }
  if (status < 0) {
    print "amalgamation: cannot read " path > "/dev/stderr"
    exit 1
  }
  close(path)
  print "// ======== end of " path " ========"
}

BEGIN {
  hidden = 0
  for (i = 1; i < ARGC; i++)
    copy(ARGV[i])
  set_hidden(0)
}
