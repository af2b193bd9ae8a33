import { createBackend } from 'shrpc/server'
import { functions } from './share/index.js'

// Register here what shared functions ask `lib` for, with tsyringe's `container.register`.

export default createBackend({ functions })
