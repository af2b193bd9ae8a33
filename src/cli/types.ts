import { importTypes } from '../specs/index.js'
import type { Invocation } from './command.js'
import { refuseOverwriting, writeOutput } from './output.js'

export async function run({ args, flags }: Invocation): Promise<void> {
  const { code, warnings } = importTypes(args[0]!, {
    name: flags.name as string | undefined,
    endpoints: !flags['no-endpoints'],
  })
  refuseOverwriting(args[0]!, flags)
  for (const warning of warnings)
    console.error(`warning: ${warning.file}#${warning.pointer}: ${warning.message}`)
  writeOutput(code, flags.out)
}
