import type { DevEnvironment } from 'vite'

export interface Runner {
  import<Exports>(file: string): Promise<Exports>
  close(): Promise<void>
}

/** Creates what runs an environment's modules in this process. */
export async function createRunner(environment: DevEnvironment): Promise<Runner> {
  // In Vite 5 the environment is the stand-in from vite5.ts.
  if ('vite5Runner' in environment) return environment.vite5Runner as Runner
  const { createServerModuleRunner } = await import('vite')
  // Node's own source map support would keep the first map that it saw for each file.
  const sourcemapInterceptor = 'prepareStackTrace'
  return createServerModuleRunner(environment, { hmr: false, sourcemapInterceptor })
}
