import { afterAll } from 'vitest'
import ts from 'typescript'
import type { FunctionCodecs } from '../../src/protocol/function-table.js'
import { printCodecs } from '../../src/shape/codegen/index.js'
import type { Contract } from '../../src/shape/contract.js'
import { readSignatures } from '../../src/shape/typescript/signatures.js'
import { createProject, repository } from './project.js'

/** A project that lasts as long as the test file. Call it at the top level. */
export function fixture(files: Record<string, string> = {}) {
  const project = createProject(files)
  afterAll(project.remove)
  return project
}

type Project = ReturnType<typeof createProject>

const parsed = new Map<string, ts.SourceFile | undefined>()

export function programOf(project: Project, files: string[], more: ts.CompilerOptions = {}) {
  const options: ts.CompilerOptions = {
    strict: true,
    allowJs: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.Preserve,
    target: ts.ScriptTarget.ESNext,
    typeRoots: [`${repository}/node_modules/@types`],
    types: ['node'],
    ...more,
  }
  const host = ts.createCompilerHost(options)
  const { getSourceFile } = host
  host.getSourceFile = (name, how) => {
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, how))
    return parsed.get(name)
  }
  return ts.createProgram(files.map(project.path), options, host)
}

/** Reads the functions that a file exports by `export function` or `export const`. */
export function readFunctions(project: Project, file: string, codecs?: string) {
  const exported = project
    .read(file)
    .matchAll(/^export (?:declare |async )?(?:function\*?|const) (\w+)/gm)
  const names = [...new Set([...exported].map((match) => match[1]!))]
  const reading = readSignatures(programOf(project, codecs ? [file, codecs] : [file]), {
    root: project.root,
    exports: names.map((exportName) => ({ file: project.path(file), exportName })),
    codecsFile: codecs && project.path(codecs),
  })
  const functions = reading.signatures.flatMap((signature, index) =>
    signature ? [{ ...signature, name: names[index]!, source: file }] : [],
  )
  return { ...reading, functions, named: Object.fromEntries(functions.map((fn) => [fn.name, fn])) }
}

let modules = 0

/** Generates a contract's codecs, and runs the module. */
export async function loadCodecs(project: Project, contract: Contract, codecsImport?: string) {
  const name = `generated-${modules++}`
  const text = printCodecs(contract, { codecsImport })
  const compilerOptions = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext }
  project.write({
    [`${name}.ts`]: text,
    [`${name}-built.js`]: ts.transpileModule(text, { compilerOptions }).outputText,
  })
  const module = await import(/* @vite-ignore */ project.path(`${name}-built.js`))
  return { codecs: module.codecs as Record<string, FunctionCodecs>, text, file: `${name}.ts` }
}

/** Returns a file's type errors under the strictest options that a backend might set. */
export function typeErrors(project: Project, file: string): string[] {
  const program = programOf(project, [file], {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    noUnusedLocals: true,
    noUnusedParameters: true,
    noImplicitReturns: true,
    noFallthroughCasesInSwitch: true,
    noUncheckedIndexedAccess: true,
    noPropertyAccessFromIndexSignature: true,
    exactOptionalPropertyTypes: true,
    verbatimModuleSyntax: true,
    allowUnreachableCode: false,
  })
  return ts
    .getPreEmitDiagnostics(program, program.getSourceFile(project.path(file)))
    .map((error) => {
      const line =
        error.file?.text.split('\n')[error.file.getLineAndCharacterOfPosition(error.start!).line]
      return `${ts.flattenDiagnosticMessageText(error.messageText, ' ')} in: ${line}`
    })
}
