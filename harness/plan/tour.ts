/** What `bench` runs when no selector is given. It must end well within three minutes on two cores. */
import type { Settings } from "../../runtime/settings.ts";

/** Each benchmark of the tour, with what it changes in the `test` size. A new benchmark does not join by itself. */
export const TOUR: Readonly<Record<string, Settings>> = {
  "bots/fib": { n: 26 },
  "bots/nqueens": {},
  "bots/sort": { n: 2 ** 18 },
  "bots/uts": {},
};

/** The fewest rounds that give a usable interval. */
export const TOUR_ROUNDS = 3;
