import { lib, type Live } from 'shrpc'

/** Set by servers/shrpc-readers.js. With a token, every other server would have to bind it. */
declare const scores: {
  read(): Promise<{ version: number; totals: number[] }>
  write(version: number): Promise<void>
  readonly reads: number
}

/** @live scores */
export async function plain() {
  return scores.read()
}

/**
 * @live scores
 * @memoize
 */
export async function memoized() {
  return scores.read()
}

export async function change(version: number) {
  await scores.write(version)
  await lib<Live>('Live').invalidate('scores')
}

export async function runCount() {
  return scores.reads
}
