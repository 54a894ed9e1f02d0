// Records all that the page sends to the loudspeaker. It runs on the audio thread and counts by the
// audio clock, so a busy machine cannot make it miss a sample.

const PROCESSOR = `registerProcessor("recorder", class extends AudioWorkletProcessor {
  process([[samples = new Float32Array(128)]]) {
    this.port.postMessage(samples);
    return true;
  }
});`;

window.startRecorder = async (sampleRate) => {
  const context = new AudioContext({ sampleRate });
  await context.audioWorklet.addModule(`data:text/javascript,${encodeURIComponent(PROCESSOR)}`);
  const recorder = new AudioWorkletNode(context, "recorder");
  const blocks = [];
  recorder.port.onmessage = ({ data }) => blocks.push(data);
  recorder.connect(context.destination);

  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (target) {
    return connect.call(this, target === context.destination ? recorder : target);
  };
  window.AudioContext = function () {
    return context;
  };
  window.takeRecording = () => blocks.splice(0).flatMap((block) => [...block]);
};
