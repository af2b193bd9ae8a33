import { ShrError } from '../errors.js'

/** Turns a call's `ShrError` into a value. Any other exception is a bug, and still throws. */
export async function settle(start: () => unknown): Promise<unknown> {
  try {
    return { isOk: true, result: await start() }
  } catch (error) {
    if (error instanceof ShrError) return { isOk: false, error }
    throw error
  }
}
