"""The bench's mistakes, found before and after the fit. docs/diagnosis.md has the method.

Start at `diagnosis.diagnose`. Each check gives a `Suspicion`, in these steps:

1. `logged/` looks at the logged signals. `signal_checks` looks at their quick changes.
2. `residuals` fits the equation. `ranking` tries the causes in `candidates` (whole test) and in
   `odd_times` (a day or a period) on what the fit misses. `scan` undoes the best, and repeats.
3. `physical_limits` and `iam_choice` look at the fitted values and the model.
4. `effects` fits again without each mistake, and `questions` words the findings.
"""
