// The release's validators copy less frugally than the current ones, and run under the same limits.
import { cpSync } from 'node:fs'
import { afterAll, describe, expect, test } from 'vitest'
import { hostileBodies, ordinaryBodies } from '../server/arguments/costly-bodies.js'
import { startSmallBackend } from '../server/arguments/small-heap.js'
import { createProject } from '../support/project.js'
import { released } from './versions.js'

const project = createProject()
cpSync(released('costly-share'), project.path('share'), { recursive: true })
const backend = await startSmallBackend(project.root)
afterAll(() => (backend.stop(), project.remove()))

const needRebuild = [
  '[[0]] to number[][][]',
  '2 MB of {} to a JSON type',
  '{} to 30 undefined fields',
  'a recursive union of lists',
  '40 members that all match',
  '1 MB of the key 1000 in records',
  '1 MB of the declared key 999',
]

describe('the released share folder, with a 256 MB heap', { timeout: 300_000 }, () => {
  test.each(ordinaryBodies)('answers %s', async (_title, _answer, makeRequest: any) => {
    expect(await backend.send(makeRequest())).toBe('ok')
  })

  test.each(needRebuild)('refuses %s, and suggests a build', async (title) => {
    const [, , makeRequest]: any = hostileBodies.find(([other]) => other === title)
    expect(await backend.send(makeRequest())).toMatch(/^TOO_LARGE: .*limits\.decode.*`shrpc build`/)
  })
})
