import 'reflect-metadata'
import { container as root } from 'tsyringe'
import { afterAll, onTestFinished } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/m.shr.ts': `
import { $, lib, type Live } from 'shrpc'
const body = (name: string, ...args: unknown[]) => lib<any>('Bodies')[name](...args)

/** @live tagged
 *  @memoize */
export async function read(...args: unknown[]): Promise<unknown> { return body('read', ...args) }

/** @memoize */
export async function inner(): Promise<unknown> { return body('inner') }

/** @memoize */
export async function user(): Promise<{ name: string }> { return body('read') }

/** @live plain */
export async function plain(): Promise<unknown> { return body('plain') }

/** @guard member */
export async function guarded() { return 1 }

/** @live */
export async function outer(): Promise<unknown> { return $(read)() }

export async function invalidate(key: string) { await lib<Live>('Live').invalidate(key) }
`,
})
afterAll(project.remove)

export { functions }
export const fns = await stubs('src/m.shr.ts')

/** Serves the fixture until the test ends. `bodies` stands in for its functions, by name. */
export async function serveMemoized(bodies: object, options: any = {}) {
  const container = root.createChildContainer().register('Bodies', { useValue: bodies })
  const served = await serve({
    functions,
    container,
    guards: { member: () => true },
    dev: true,
    ...options,
  })
  onTestFinished(async () => {
    await served.backend.close({ deadline: 1 })
    await served.close()
  })
  const $: any = served.$
  return { ...served, $, container, read: $(fns.read), invalidate: $(fns.invalidate) }
}
