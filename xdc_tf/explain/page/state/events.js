// How the state tells the drawing what has changed:
//
//   lineup     an edit, an undo or a redo; with the step's first edit
//   words      in its place, if only the words have changed
//   selection  the selection or the current lane
//   work       any of those, or a key in a field that stands for an edit
//   stored     whether the work is saved
//   conflict   the server has a version that this page has not seen; with that version
//   sound      playing or not, the speed, and who is heard
//   position   the place in the recording; with true after a jump
//   view       the span that the lanes show
//   tab        the panel that is shown
//   message    a text for the user; with true if it is about a fault

export class Events {
  #listeners = [];

  // `names` are between spaces.
  on(names, listener) {
    this.#listeners.push({ names: names.split(" "), listener });
  }

  emit(name, ...details) {
    for (const { names, listener } of this.#listeners) {
      if (names.includes(name)) listener(...details);
    }
  }
}
