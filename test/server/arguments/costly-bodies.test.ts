import { afterAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { hostileBodies, ordinaryBodies, source } from './costly-bodies.js'
import { startSmallBackend } from './small-heap.js'

const { project } = await compile({ 'src/costly.shr.ts': source })
let backend = await startSmallBackend(project.root)
afterAll(() => (backend.stop(), project.remove()))

describe('a backend with a 256 MB heap answers', { timeout: 300_000 }, () => {
  test.each([...ordinaryBodies, ...hostileBodies])(
    '%s: %s',
    async (_, answer, makeRequest: any) => {
      if (!backend.isRunning()) backend = await startSmallBackend(project.root)
      const reply = await backend.send(makeRequest())
      if (answer === 'ok') expect(reply).toBe('ok')
      else expect(reply).toContain(answer)
    },
  )
})
