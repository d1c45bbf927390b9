import { expect, test } from 'vitest'
import { randomFrom } from '../../scripts/lib/random'
import { SEEDED } from '../support/profiles'
import { mutated } from './mutate'
import { attempt, PARSERS } from './parsers'

test.each(PARSERS)('damaged $name gives an answer or a problem', async ({ seeds, use }) => {
  for (const seed of seeds) await use(seed)
  const random = randomFrom(SEEDED.seed)
  for (let run = 0; run < SEEDED.numRuns; run++) {
    const input = mutated(seeds, random)
    await expect(
      attempt(() => use(input)),
      `run ${run}`,
    ).resolves.toBeUndefined()
  }
})
