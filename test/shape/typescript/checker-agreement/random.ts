/** A seeded source of choices (mulberry32). */
export function createRandom(seed: number) {
  let state = seed
  function next(): number {
    state = (state + 0x6d2b79f5) | 0
    let bits = Math.imul(state ^ (state >>> 15), state | 1)
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61)
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32
  }
  const between = (min: number, max: number) => min + Math.floor(next() * (max - min + 1))
  return {
    between,
    chance: (probability: number) => next() < probability,
    pick: <Item>(items: readonly Item[]): Item => items[between(0, items.length - 1)],
    times: <Item>(min: number, max: number, make: () => Item): Item[] =>
      Array.from({ length: between(min, max) }, make),
  }
}

export type Random = ReturnType<typeof createRandom>
