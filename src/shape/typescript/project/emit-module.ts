// Compiles a module as `tsc` would, for one that has decorators or JSX. A bundler reads one file at a
// time, so it cannot tell an imported class from an interface, which `emitDecoratorMetadata` needs.
// It also leaves standard decorators in place, and JSX under a frontend's `"jsx": "preserve"`.
import { dirname } from 'node:path'
import ts from 'typescript'

export interface Emitted {
  code: string
  map: string
}

const emitOptions: ts.CompilerOptions = {
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  target: ts.ScriptTarget.ES2022,
  allowJs: true,
  sourceMap: true,
  inlineSources: true,
  types: [],
  // Nothing is written. The folder only keeps a `.js` file from being its own output.
  outDir: '/shrpc-emit',
}

const inheritedOptions = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'verbatimModuleSyntax',
  'isolatedModules',
  'strict',
  'strictNullChecks',
  'baseUrl',
  'paths',
  'pathsBasePath',
  'customConditions',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
]

/** Returns a function that compiles a module's text under its nearest tsconfig. */
export function createEmitter(): (file: string, text: string) => Emitted {
  const parsed = new Map<string, ts.SourceFile | undefined>()
  const projects = new Map<string | undefined, ReturnType<typeof openProject>>()

  function openProject(tsconfig: string | undefined) {
    const { options, fileNames } = readOptions(tsconfig)
    const host = ts.createCompilerHost(options)
    const { getSourceFile } = host
    host.getSourceFile = (path, version) => {
      if (!parsed.has(path)) parsed.set(path, getSourceFile(path, version))
      return parsed.get(path)
    }
    let program: ts.Program | undefined
    /** One program serves many files, since its checker is what costs time. */
    return function programWith(file: string, text: string): ts.Program {
      if (program?.getSourceFile(file)?.text === text) return program
      parsed.set(file, ts.createSourceFile(file, text, emitOptions.target!))
      const rootNames = [...new Set([file, ...(program?.getRootFileNames() ?? fileNames)])]
      return (program = ts.createProgram({ rootNames, options, host }))
    }
  }

  return (file, text) => {
    const tsconfig = findTsconfig(file)
    if (!projects.has(tsconfig)) projects.set(tsconfig, openProject(tsconfig))
    const program = projects.get(tsconfig)!(file, text)
    const emitted = { code: '', map: '' }
    program.emit(program.getSourceFile(file), (path, output) => {
      if (path.endsWith('.map')) emitted.map = output
      else emitted.code = output.replace(/^\/\/# sourceMappingURL=.*$/m, '')
    })
    if (!emitted.map) throw new Error(`TypeScript emitted nothing for ${file}`)
    return { ...emitted, map: JSON.stringify({ ...JSON.parse(emitted.map), sources: [file] }) }
  }
}

function parseTsconfig(file: string): ts.ParsedCommandLine | undefined {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} }
  return ts.getParsedCommandLineOfConfigFile(file, undefined, host)
}

/** The nearest tsconfig, or the one among its references that includes the file. */
function findTsconfig(file: string): string | undefined {
  const nearest = ts.findConfigFile(dirname(file), ts.sys.fileExists)
  const references = (nearest && parseTsconfig(nearest)?.projectReferences) || []
  const owner = references
    .map(ts.resolveProjectReferencePath)
    .find((path) => parseTsconfig(path)?.fileNames.includes(file))
  return owner ?? nearest
}

function readOptions(tsconfig: string | undefined) {
  const { options: written = {}, fileNames = [] } = (tsconfig && parseTsconfig(tsconfig)) || {}
  const inherited = inheritedOptions.map((key) => [key, written[key]])
  const { ES2022, Latest } = ts.ScriptTarget
  const options: ts.CompilerOptions = {
    ...Object.fromEntries(inherited),
    ...emitOptions,
    // Its default follows the target, and decides whether a field overwrites what a decorator set.
    useDefineForClassFields:
      written.useDefineForClassFields ?? (written.target ?? Latest) >= ES2022,
    jsx: written.jsx === ts.JsxEmit.React ? written.jsx : ts.JsxEmit.ReactJSX,
  }
  return { options, fileNames }
}
