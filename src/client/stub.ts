import { targetKey } from '../protocol/global-state.js'
import { setupError } from '../protocol/errors.js'
import { $ } from './client.js'
import type { Target } from './options.js'

/** Creates the stub that replaces a shared function in the browser. Called by generated code. */
export function stub(name: string, facts?: Omit<Target, 'name'>): (...args: unknown[]) => unknown {
  const fn = (...args: unknown[]): unknown => {
    if (facts?.sync) throw setupError(`${name} is not async: call it as $(fn)(args)`)
    return $(fn)(...args)
  }
  return Object.assign(fn, { [targetKey]: { ...facts, name } })
}
