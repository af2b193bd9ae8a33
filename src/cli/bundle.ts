import { existsSync, readdirSync, rmSync, statSync } from 'node:fs'
import { bundleBackend, type Bundle } from '../bundle/bundle.js'
import { packageName } from '../bundle/packages.js'
import { absolute, isInside, realPath, relativePath } from '../compiler/fs/paths.js'
import { UsageError, type Invocation } from './command.js'
import { writeOutput } from './output.js'
import { count, createProgress, paint, printWarnings } from './terminal.js'

/** Marks an assets folder as shrpc's, and so as safe to replace. */
const assetsMarker = '.shrpc-assets'

export async function run({ args, flags, config }: Invocation): Promise<void> {
  const entry = realPath(absolute(args[0]!))
  if (!statSync(entry, { throwIfNoEntry: false })?.isFile()) {
    throw new UsageError(`There is no file ${args[0]}. Name the script that starts the server.`)
  }
  if (typeof flags.out !== 'string' || !/\.[cm]?js$/.test(flags.out)) {
    throw new UsageError('--out must name a .mjs, .js or .cjs file, as in --out build/server.mjs')
  }
  const out = realPath(absolute(flags.out))
  const external = typeof flags.external === 'string' ? flags.external.split(',') : []
  const misnamed = external.find((name) => packageName(name) !== name)
  if (misnamed !== undefined) {
    throw new UsageError(`--external takes the names of packages, and "${misnamed}" is not one.`)
  }

  const progress = createProgress()
  const options = { entry, out, external, onProgress: progress.step }
  const bundle = await bundleBackend(config(), options).finally(progress.clear)
  write(bundle)
  printWarnings(bundle.warnings)
  printSummary(bundle, out)
}

const shown = (path: string) => relativePath('.', path)

function assetsOf({ files, assetsFolder }: Bundle): string[] {
  return [...files.keys()].filter((path) => isInside(assetsFolder, path))
}

function write(bundle: Bundle): void {
  const { files, inputs, assetsFolder } = bundle
  const input = [...inputs].find((path) => files.has(path))
  if (input) {
    throw new UsageError(
      `--out would overwrite ${shown(input)}, which is being read. Name another file.`,
    )
  }
  const hasAssets = assetsOf(bundle).length > 0
  if (existsSync(`${assetsFolder}/${assetsMarker}`)) rmSync(assetsFolder, { recursive: true })
  else if (hasAssets && existsSync(assetsFolder) && readdirSync(assetsFolder).length > 0) {
    throw new UsageError(
      `The bundle's assets go in ${shown(assetsFolder)}, which holds other files. Move it, or change --out.`,
    )
  }
  if (hasAssets)
    writeOutput('`shrpc bundle` replaces this folder.\n', `${assetsFolder}/${assetsMarker}`)
  for (const [path, content] of files) writeOutput(content, path)
}

function printSummary(bundle: Bundle, out: string): void {
  const kilobytes = Math.ceil(Buffer.byteLength(bundle.files.get(out)!) / 1000)
  const lines = [
    `${paint('green', 'shrpc:')} wrote ${shown(out)} (${kilobytes} kB) and its source map`,
  ]
  if (!bundle.didBuildShare) {
    lines.push('There is no shrpc.config.json here, so the share folder was not built first.')
  }
  const assets = assetsOf(bundle)
  if (assets.length > 0) {
    lines.push(`Deploy ${shown(bundle.assetsFolder)}/ beside it: ${count(assets.length, 'file')}.`)
  }
  const needed: string[] = []
  for (const { name, version, reason, isOptional } of bundle.externals) {
    const specifier = version ? `${name}@${version}` : name
    const why = reason === 'native' ? 'native' : 'by --external'
    lines.push(`External: ${specifier} (${why}${isOptional ? ', optional' : ''})`)
    if (!isOptional) needed.push(specifier)
  }
  if (needed.length > 0) lines.push(`Beside the bundle, run: npm install ${needed.join(' ')}`)
  console.log(lines.join('\n'))
}
