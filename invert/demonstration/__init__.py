"""The demo: a synthetic 1945 Mikawa earthquake, from smoked paper to slip."""
