import { importTypes } from '../specs/index.js'
import type { Invocation } from './command.js'
import { protectInput, writeOutput } from './output.js'

export async function run({ args, flags }: Invocation): Promise<void> {
  const { code, warnings } = importTypes(args[0]!, {
    name: flags.name as string | undefined,
    endpoints: !flags['no-endpoints'],
  })
  protectInput(args[0]!, flags)
  for (const it of warnings) console.error(`warning: ${it.file}#${it.pointer}: ${it.message}`)
  writeOutput(code, flags.out)
}
