import { relative } from 'node:path'
import { BuildError, createBuilder } from '../compiler/index.js'
import type { Config, WatchEvent } from '../compiler/index.js'
import type { Invocation } from './command.js'
import { count, createProgress, paint, printError, printWarnings } from './terminal.js'

export async function run(invocation: Invocation): Promise<number | void> {
  const progress = createProgress()
  const builderFor = (config: Config) => createBuilder(config, { onProgress: progress.step })
  const report = (event: WatchEvent, config: Config) => {
    progress.clear()
    if (invocation.flags.json) printJson(event)
    else printText(event, config)
  }

  function watch(config: Config): void {
    const watcher = builderFor(config).watch((event) => {
      let latest: Config
      try {
        latest = invocation.config()
      } catch (error) {
        return report({ error: error as Error }, config)
      }
      if (JSON.stringify(latest) === JSON.stringify(config)) return report(event, config)
      watcher.close()
      watch(latest)
    })
  }

  const config = invocation.config()
  if (invocation.flags.watch) return watch(config)
  try {
    report({ result: await builderFor(config).build() }, config)
  } catch (error) {
    report({ error: error as Error }, config)
    return 1
  }
}

function printText({ result, error }: WatchEvent, config: Config): void {
  if (error) return printError(error)
  const { functions, written, removed, warnings } = result
  printWarnings(warnings)
  const changes =
    written.length + removed.length === 0
      ? 'up to date'
      : `${count(written.length, 'file')} written, ${removed.length} removed`
  const share = relative('.', config.share)
  console.log(
    `${paint('green', 'shrpc:')} ${count(functions.length, 'function')} in ${share} (${changes})`,
  )
}

/** Prints one line of JSON for each build. */
function printJson({ result, error }: WatchEvent): void {
  if (error && !(error instanceof BuildError)) return printError(error)
  if (error) return console.log(JSON.stringify({ isOk: false, errors: error.diagnostics }))
  const { functions, written, removed, warnings } = result
  const summary = { isOk: true, functions: functions.map((fn) => fn.name), written, removed }
  console.log(JSON.stringify(warnings.length > 0 ? { ...summary, warnings } : summary))
}
