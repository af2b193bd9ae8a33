import type { Call } from 'shrpc'
import type { BackendOptions } from 'shrpc/server'

/** A fixture's import line. Its functions hand over to `script`, which each test supplies. */
export const scriptedHeader = `
  import { lib, ShrError, type Call, type Channel } from 'shrpc'
  const script = (...args: unknown[]) => lib<any>('Script')(lib<Call>('Call'), ...args)
`

export type Script = (call: Call, ...args: any[]) => unknown

/** Backend options under which a fixture's `script(...)` runs this one. */
export function withScript(script: Script, options: BackendOptions): BackendOptions {
  const provide = (call, next) => (call.provide('Script', script), next())
  return { ...options, perCall: ['Script'], middleware: [provide, ...(options.middleware ?? [])] }
}

/** A promise that the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void
  const opened = new Promise<T>((resolve) => (open = resolve))
  return { open, opened }
}

export const aborted = ({ signal }: Call) =>
  new Promise<void>((resolve) =>
    signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve()),
  )

/** Waits until a count that was rising has stopped, and returns it. */
export async function settled(count: () => number): Promise<number> {
  for (let last = 0; ;) {
    await new Promise((resolve) => setTimeout(resolve, 200))
    if (last > 0 && count() === last) return last
    last = count()
  }
}
