// The seeded fault test on one Redis server. `npm run bench -- faults` runs more seeds, for longer.
import { test } from 'vitest'
import { runFaultTest } from './fault-test.js'

const seeds = (process.env.FAULT_SEEDS ?? '1').split(',').map(Number)
/** How often each kind of fault happens for one seed. */
const rounds = Number(process.env.FAULT_ROUNDS ?? 1)

test.each(seeds)(
  'seed %i: no write is doubled or called retryable, and live queries end up current',
  async (seed) => {
    const counts = await runFaultTest(seed, rounds)
    if (process.env.FAULT_SEEDS) console.log(JSON.stringify(counts))
  },
  rounds * 180_000,
)
