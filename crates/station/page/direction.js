// The directions that an array measures: which one leads a searcher, and what is said of it.

/**
 * @import { Direction, Level, Place } from "./types.js"
 * @import { Target } from "./target.js"
 */

/**
 * One bearing from true north or, if the array cannot tell them apart, two.
 * @param {Direction | undefined} direction
 * @returns {number[]}
 */
export function trueBearings(direction) {
  if (direction?.true_deg == null) return [];
  const { true_deg, relative_deg, other_deg } = direction;
  return other_deg == null ? [true_deg] : [true_deg, (true_deg - relative_deg + other_deg + 360) % 360];
}

/**
 * The last burst's direction, if it was measured from where the searcher is and says more than the
 * target does. A target stays right as the car moves on, so it leads until it is too near or rough.
 * @param {object} search
 * @param {(Place & { isStation?: boolean, name?: string }) | null} search.from
 * @param {Target | null} search.to
 * @param {{ name: string | null, isOwn: boolean }} [search.followed]
 * @param {Level[]} search.levels
 * @param {boolean} isTargetSpent
 */
export function leading({ from, to, followed, levels }, isTargetSpent) {
  const isHere = followed?.isOwn || (from?.name != null && from.name === followed?.name);
  return isHere && (!to || isTargetSpent) ? levels.at(-1)?.direction : undefined;
}
