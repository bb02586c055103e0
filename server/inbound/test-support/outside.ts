/**
 * Makes the other domain's server send all that it gets back to `to`, as a forward there would. `change` may alter the
 * envelope sender and the text. Returns a function that waits until nothing is on its way any more.
 */
export function forwardBack(world, send, to, change = (message) => message) {
  const answers = [];
  world.remote.onData = async () => {
    const { from, text } = change(world.remote.received.at(-1));
    // Send it back before the remote server answers, so that the queue is never empty while the loop is running.
    answers.push(...(await send(to, { from, raw: `Received: by remote.test; today\r\n${text}` })));
  };
  return async () => {
    await world.drained();
    return answers;
  };
}

/** Removes the trace fields that servers have added on top. */
export function stripped(text) {
  return text.replace(/^(?:(?:ARC-[\w-]+|Received|Delivered-To|Authentication-Results): .*\r\n(?:\t.*\r\n)*)+/, "");
}
