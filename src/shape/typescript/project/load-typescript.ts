// The built package imports this in place of `typescript`. An ESM import makes Node scan all of
// TypeScript for export names, which is a tenth of a cold build.
import { createRequire } from 'node:module'
import type ts from 'typescript'

export default createRequire(import.meta.url)('typescript') as typeof ts
