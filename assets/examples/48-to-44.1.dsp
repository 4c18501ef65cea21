// Converts a stereo file from 48 to 44.1 kHz. It can be rendered, but not played.
//
//     hemiola render 48-to-44.1.dsp -i in.wav -o out.wav
import("hemiola.lib");

process = par(channel, 2, resample(44100, 48000));
