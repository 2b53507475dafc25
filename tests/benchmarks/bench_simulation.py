"""Speed of the virtual bench, by CPU time: it runs on one core."""

import time

from iso9806.simulation import example, simulate


def best_time(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main():
    for model, target in (("five-node", "≥ 10,000"), ("one-node", "–")):
        bench = example("flat-plate", {"model": model})
        real = 60 * sum(day.minutes for day in bench.days.values())
        ratio = real / best_time(lambda bench=bench: simulate(bench).files())
        what = f"Five-day {model} campaign ({real / 3600:.0f} h logged), times real time"
        print(f"| {what} | {round(ratio, -3):,.0f} | {target} |")
    first = simulate(bench)
    ratio = best_time(lambda: simulate(bench).log) / best_time(lambda: first.again(1).log)
    print(f"| Fresh sensor errors alone, times as fast as a new campaign | {ratio:.0f} | – |")


if __name__ == "__main__":
    main()
