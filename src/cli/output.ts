import { mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { stringify } from 'yaml'
import { UsageError, type Invocation } from './command.js'

/** Writes to `file`, or else to standard output. An interrupted write leaves the old file whole. */
export function writeOutput(text: string | Buffer, file: Invocation['flags'][string]): void {
  if (typeof file !== 'string') return void process.stdout.write(text)
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(`${file} is a folder. Name a file.`)
  }
  const temporary = `${file}.${process.pid}.tmp`
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(temporary, text)
  renameSync(temporary, file)
}

/** Writes JSON, unless `--yaml` or the name of `--out` asks for YAML. */
export function writeDocument(document: object, { out, yaml }: Invocation['flags']): void {
  const json = JSON.stringify(document, null, 2)
  const isYaml = yaml || /\.ya?ml$/i.test(`${out}`)
  // Many tools read YAML 1.1, where a bare `no` is false and `2030-01-31` is a date.
  writeOutput(isYaml ? stringify(JSON.parse(json), { compat: 'yaml-1.1' }) : `${json}\n`, out)
}

export function refuseOverwriting(input: string, { out }: Invocation['flags']): void {
  if (typeof out !== 'string') return
  const [a, b] = [input, out].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }))
  if (a && b && a.dev === b.dev && a.ino === b.ino) {
    throw new UsageError(`--out would overwrite ${input}, which is being read. Name another file.`)
  }
}
