# This machine. `outcross replicate` uses it unless given another --profile.
cores: all
scheduler: greedy
show-failed-logs: true
quiet: [rules, host]
