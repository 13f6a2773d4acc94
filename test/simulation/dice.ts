import { seededRandom } from '../support.js';

/** Repeatable choices. */
export function createDice(seed) {
  const random = seededRandom(seed * 7919 + 104_729);
  // The first numbers of neighbouring seeds are alike.
  for (let count = 0; count < 5; count++) random();
  const between = (min, max) => min + Math.floor(random() * (max - min + 1));
  const pick = (...values) => values[between(0, values.length - 1)];
  return {
    random,
    between,
    pick,
    chance: (probability) => random() < probability,
    /** Mostly whole seconds, so that many things fall on one instant. */
    duration: (seconds) => (random() < 0.8 ? 1000 * between(1, seconds) : between(300, 1000 * seconds)),
    /** Calls one of `[weight, name, action]`. */
    weighted(choices, announce) {
      let rest = random() * choices.reduce((sum, [weight]) => sum + weight, 0);
      const [, name, action] = choices.find(([weight]) => {
        rest -= weight;
        return rest < 0;
      });
      announce?.(name);
      return action();
    },
  };
}
