import { BuildError, createFileProgram, type Config } from '../compiler/index.js'
import { inferShape } from '../shape/json-schema/infer.js'
import { printSchema } from '../shape/json-schema/print.js'
import { readDocument } from '../specs/document.js'
import { UsageError, type Invocation } from './command.js'
import { refuseOverwriting, writeDocument } from './output.js'

export async function run({ args, flags, config }: Invocation): Promise<void> {
  const { 'from-value': example, draft = '2020-12' } = flags
  const isOld = /^(draft-)?0?7$/.test(`${draft}`)
  if (!isOld && draft !== '2020-12') throw new UsageError('--draft is 2020-12 or 07.')
  refuseOverwriting(`${example || args[0]}`, flags)
  const { shape, definitions } = example
    ? { shape: inferShape([readDocument(`${example}`)]), definitions: {} }
    : await readExport(config(), args[0]!, args[1]!)
  writeDocument(printSchema(shape, definitions, isOld ? 'draft-07' : '2020-12'), flags)
}

async function readExport(config: Config, path: string, name: string) {
  const { readType } = await import('../shape/typescript/named-type.js')
  const { program, file } = await createFileProgram(config, path)
  const reading = readType(program, { root: config.root, file, name, codecsFile: config.codecs })
  if (reading.diagnostics.length > 0) throw new BuildError(reading.diagnostics)
  return reading
}
