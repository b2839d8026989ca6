// A process that runs the commands that its parent sends, and acknowledges each when it has resolved.
import { openCommands } from './commands.js'

const commands = await openCommands(JSON.parse(process.argv[2]))

process.on('message', async ({ call, command, input }) => {
  try {
    const value = await commands[command](input, () => process.send({ call, begun: true }))
    process.send({ call, value })
  } catch (error) {
    process.send({ call, error: `${error.message} ${error.cause?.message ?? ''}` })
  }
})
process.on('disconnect', () => process.exit())
process.send({ call: 'ready' })
