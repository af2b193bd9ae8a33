import { importTypes } from '../specs/index.js'
import type { Invocation } from './command.js'
import { writeOutput } from './output.js'

export async function run({ args, flags }: Invocation): Promise<void> {
  const { code, warnings } = importTypes(args[0]!, {
    name: flags.name as string | undefined,
    endpoints: !flags['no-endpoints'],
  })
  for (const it of warnings) console.error(`warning: ${it.file}#${it.pointer}: ${it.message}`)
  writeOutput(code, flags.out)
}
