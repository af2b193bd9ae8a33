import type ts from 'typescript'
import type { Signature } from '../contract.js'
import type { Diagnostic } from '../diagnostic.js'
import type { Definitions, Shape } from '../shape.js'
import { readCodecs } from './types/custom-codecs.js'
import type { TypeName } from './reader/definitions.js'
import { type Export, exportsOf } from './reader/exports.js'
import { readFunction } from './functions/read-function.js'
import { TypeReader } from './types/type-reader.js'

export interface SignatureRequest {
  /** The project's folder. Types that share a name are told apart by their paths from it. */
  root: string
  exports: readonly { file: string; exportName: string }[]
  codecsFile?: string
}

export interface SignatureReading {
  /** In the order of `exports`. One that cannot be read is `undefined`, and has a diagnostic. */
  signatures: (Signature | undefined)[]
  definitions: Definitions
  /** Each definition's declared name and files, before clashing names were made unique. */
  origins: Record<string, TypeName>
  codecs: Record<string, Shape>
  diagnostics: Diagnostic[]
  warnings: Diagnostic[]
}

/** Reads the parameters, result and errors of each requested function into the type model. */
export function readSignatures(program: ts.Program, request: SignatureRequest): SignatureReading {
  const reader = new TypeReader(program, request.root)
  const codecs = readCodecs(reader, request.codecsFile)
  const files = new Map<string, Map<string, Export> | undefined>()
  const signatures = request.exports.map(({ file, exportName }) => {
    if (!files.has(file)) files.set(file, exportsOf(reader, file))
    const found = files.get(file)?.get(exportName)
    if (!found && files.get(file)) {
      const cause = `The type checker finds no export named \`${exportName}\``
      reader.diagnostics.push({ file, cause, remedy: 'Export it with an `export` statement.' })
    }
    const before = reader.failures
    const signature = found && readFunction(reader, exportName, found)
    reader.isHalted = false
    return reader.failures > before ? undefined : signature
  })
  return reader.definitions.finish((rename) => ({
    signatures: signatures.map((signature) => signature && mapSignature(signature, rename)),
    codecs: Object.fromEntries(Object.entries(codecs).map(([name, wire]) => [name, rename(wire)])),
    diagnostics: reader.diagnostics,
    warnings: reader.warnings,
  }))
}

/** Copies a signature, replacing each of its shapes. */
export function mapSignature(signature: Signature, map: (shape: Shape) => Shape): Signature {
  const { params, result, incoming, errors } = signature
  return {
    ...signature,
    params: params.map((param) => ({ ...param, shape: map(param.shape) })),
    result: map(result),
    ...(incoming && { incoming: map(incoming) }),
    errors: errors.map((error) => (error.data ? { ...error, data: map(error.data) } : error)),
  }
}
