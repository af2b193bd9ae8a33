import { existsSync } from 'node:fs'
import type { Plugin } from 'vite'
import { ownPackage } from '../../compiler/fs/own-package.js'
import type { Config } from '../../compiler/index.js'

const serverBuildId = '\0virtual:react-router/server-build'

/** In a React Router app that has a shrpc.server.ts, adds that file's backend to the server build. */
export function reactRouterPlugin(config: () => Config): Plugin {
  return {
    name: 'shrpc:react-router',
    transform(code, id) {
      if (id.split('?')[0] !== serverBuildId) return null
      const mount = `${config().root}/shrpc.server.ts`
      if (!existsSync(mount)) return null
      const adapter = `${ownPackage().folder}/dist/esm/adapters/react-router.js`
      const lines = [
        code,
        `import * as shrpcMount from ${JSON.stringify(mount)}`,
        `import { addBackend as addShrpcBackend } from ${JSON.stringify(adapter)}`,
        'addShrpcBackend({ routes, entry }, shrpcMount)',
      ]
      return { code: lines.join('\n;'), map: null }
    },
  }
}
