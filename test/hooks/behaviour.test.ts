// One suite for React and Vue. It is one file to Vitest, so that the backend is compiled once.
import './behaviour/read.js'
import './behaviour/suspense.js'
import './behaviour/live.js'
import './behaviour/mutation.js'
import './behaviour/stream.js'
import './behaviour/channel.js'
import './behaviour/bindings.js'
import './behaviour/server-rendering.js'
