// Builds the releases ahead of the tests, which would otherwise each start on the same build.
import { installRelease, isInHistory, RELEASES } from './releases.js'

RELEASES.filter(isInHistory).forEach(installRelease)
