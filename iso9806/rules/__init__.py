"""The standard's filters and requirements. docs/rules.md describes each.

Start at `screening.screen`, which runs `quasi_dynamic` or `steady_state`. These choose the samples
with `selection/` and judge them with `demands/`. The limits are data, in `editions/`.
"""
