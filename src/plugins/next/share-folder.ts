import { writeFileSync } from 'node:fs'
import { BuildError, createBuilder, type Config, type WatchEvent } from '../../compiler/index.js'
import { warningsOf } from '../shared-module.js'

export const isDevelopment = () => process.env.NODE_ENV === 'development'

/** Touched after each rebuild. The backend's entry depends on it, and so is evaluated again. */
export const revisionFile = (config: Config) => `${config.share}/.revision`

/** Next.js may load its config, and so this module, more than once in a process. */
const started = ((globalThis as Record<symbol, Map<string, Promise<void>>>)[
  Symbol.for('shrpc.next')
] ??= new Map())

/** Builds the share folder. Under `next dev`, also keeps it current, and prints errors in place of throwing. */
export function fillShareFolder(config: Config): Promise<void> {
  if (!isDevelopment()) return build(config)
  if (!started.has(config.share)) started.set(config.share, watch(config))
  return started.get(config.share)!
}

async function build(config: Config): Promise<void> {
  for (const warning of warningsOf(await createBuilder(config).build())) {
    console.warn(`[shrpc] ${warning}`)
  }
}

/** Resolves after the first build. */
function watch(config: Config): Promise<void> {
  let shownWarnings: string[] = []
  let isFailing = false
  function report({ result, error }: WatchEvent): void {
    if (error) {
      console.error('[shrpc]', error instanceof BuildError ? error.message : error)
    } else {
      if (isFailing) console.log('[shrpc] The build works again.')
      const warnings = warningsOf(result)
      for (const text of warnings)
        if (!shownWarnings.includes(text)) console.warn(`[shrpc] ${text}`)
      shownWarnings = warnings
      writeFileSync(revisionFile(config), `${Date.now()}\n`)
    }
    isFailing = !!error
  }
  return new Promise((resolve) => {
    createBuilder(config).watch((event) => {
      resolve()
      report(event)
    })
  })
}
