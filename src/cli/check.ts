import { existsSync, readFileSync } from 'node:fs'
import { relative } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { findBreaks } from '../specs/check/compare-contracts.js'
import { printContractFile, readContractFile } from '../specs/check/contract-file.js'
import { UsageError, type Invocation } from './command.js'
import { writeOutput } from './output.js'
import { count, paint, readContractWithProgress } from './terminal.js'

export async function run({ flags, config: load }: Invocation): Promise<number> {
  const config = load()
  const file = relative(process.cwd(), config.contract)
  const report = (data: object, text: string) =>
    console.log(flags.json ? JSON.stringify(data, null, 2) : text)

  if (flags.update) {
    const contract = await readContractWithProgress(config)
    const text = printContractFile(contract)
    if (!hasSameJson(file, text)) writeOutput(text, file)
    const functions = contract.functions.length
    report({ file, functions }, `Wrote ${count(functions, 'function')} to ${file}.`)
    return 0
  }
  if (!existsSync(file)) {
    throw new UsageError(
      `There is no ${file}. Write it with \`shrpc check --update\`, and commit it.`,
    )
  }
  const old = readContractFile(file)
  const contract = await readContractWithProgress(config)
  const breaks = findBreaks(old, contract)
  // An addition is protected only once it is recorded, so point out an outdated contract file.
  const [recorded, current] = [old, contract].map((version) =>
    JSON.parse(printContractFile(version)),
  )
  const isStale = !isDeepStrictEqual(recorded, current)
  const lines = breaks.map((change) =>
    [`${paint('bold', change.function)}:`, change.path, change.message].filter(Boolean).join(' '),
  )
  const callers = old.functions.some((fn) => fn.rest) ? 'pages or REST clients' : 'pages'
  const verdict =
    breaks.length > 0
      ? `\n${count(breaks.length, 'change')} would break deployed ${callers}. If that is meant, run \`shrpc check --update\`.`
      : `No breaking changes.${isStale ? ' Record the compatible ones with `shrpc check --update`.' : ''}`
  report({ breaks, isStale }, [...lines, verdict].join('\n'))
  return breaks.length > 0 ? 1 : 0
}

/** Compares as JSON, so that a file keeps the layout that a formatter gave it. */
function hasSameJson(file: string, text: string): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(readFileSync(file, 'utf8')), JSON.parse(text))
  } catch {
    return false
  }
}
