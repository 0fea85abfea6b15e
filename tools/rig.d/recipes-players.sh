# shellcheck shell=bash
# The recipes of the players.
