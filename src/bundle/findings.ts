import type { Diagnostic } from '../shape/diagnostic.js'

/** A package that the bundle imports at run time, and so must be installed beside it. */
export interface External {
  name: string
  /** The version that is installed here, if any is. */
  version: string | undefined
  reason: 'native' | 'requested'
  /** Only other packages import it, and they declare that they work without it. */
  isOptional: boolean
}

/** A file that goes in the assets folder, at `path`. A script is bundled, and any other is copied. */
export interface Asset {
  file: string
  path: string
  isScript: boolean
}

export interface ModuleFindings {
  externals: External[]
  assets: Asset[]
  warnings: Diagnostic[]
}

/** What the plugins learn of each module. Tree shaking may drop a module, and its findings with it. */
export class Findings {
  readonly errors: Diagnostic[] = []
  readonly #byModule = new Map<string, ModuleFindings>()

  of(module: string): ModuleFindings {
    if (!this.#byModule.has(module)) {
      this.#byModule.set(module, { externals: [], assets: [], warnings: [] })
    }
    return this.#byModule.get(module)!
  }
}
