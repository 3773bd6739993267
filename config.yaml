# Settings for the daemon:  emgrt start --config config.yaml
# Without --config it reads ~/.config/emgrt/config.yaml, if that exists.
# A flag wins over a variable such as EMGRT_DEVICE. Both win over what was last chosen, such as a
# wearer, and that wins over this file. Editing a key here drops what was chosen for that key.
# The paths of a model, of keys and of a replay start from this file's folder.
# 'emgrt reload' takes up changes without a pause.
# Each value here is the default, except those that are commented out, which are examples.
# The file may be UTF-8, UTF-16 or Windows-1252, may be indented with tabs, and may have 256 kB.

# sim, replay:REC, myo[:ADDRESS], myo-dongle[:PORT], trigno[:HOST[:PORT]], teensy[:PORT],
# serial-text:PORT, lsl:NAME, delsys-api or brainflow:BOARD. 'emgrt devices' lists what is attached.
device: sim

# A model file, a shipped model, or 'none' to serve only the signal and its quality, which is
# enough to calibrate. Unless it is set, a Myo gets myo-wrist, two sensors get forearm-pair, and any
# other device gets none.
# model: myo-wrist

# For forearm-pair, or a model adapted from it: the channel on the flexors, and then the one on the
# extensors, each by its name or number. With this, that model is the default on any device.
# sensors: [emg1, emg2]

# Whether the sensors give 'raw' EMG or an 'envelope'. With 'auto' it is detected.
signal: auto

# Report only these of the model's gestures. Fewer are recognised better.
# gestures: [fist, wave_in, wave_out]

# From 0, the surest, to 1, the quickest.
responsiveness: 0.5

# Report nothing until the wake sequence is made, and lock again after this long with no gesture.
wake: false
# wake_sequence: [wave_out, wave_out, wave_out]
wake_timeout_ms: 10000

# Holding this gesture for 1.5 s locks or wakes, as 'emgrt lock' and 'emgrt wake' do. It is never
# reported.
# lock_gesture: fist

# Give no gesture while too many channels are flat, clipped, humming or noisy.
quality_gate: true

# Follow the wearer: find how the band sits, and learn from sure gestures while it is worn. The
# model file never changes. 'false' keeps the model fixed, as a study may need.
follow: true

# Record every session, with its events, under the current wearer. Recording stops when the sessions
# of all wearers fill this many gigabytes. Nothing is ever deleted unasked.
record_sessions: false
sessions_cap_gb: 10

# For up to 32 devices, remove 'device' above and name each here. Its messages carry that name.
# Each may set any of the keys above, which are otherwise shared.
# devices:
#   left:
#     device: myo:D2:3B:85:94:32:8E
#     model: left.emgrt
#   right:
#     device: myo:C8:2F:84:E5:88:AF
#     model: right.emgrt

# If the daemon falls this far behind the signal, it skips to the newest samples.
max_lag_ms: 200

# debug, info, warning or error. 'debug' adds every gesture.
log_level: info

# The keys below take effect at the next start.

# Where ZeroMQ subscribers connect: tcp://HOST:PORT or ipc://PATH. The port * takes a free one, which
# 'emgrt status' shows. An address that other computers can reach needs 'keys' or 'allow_insecure'.
publish: tcp://127.0.0.1:5556

# The folder that 'emgrt keys add NAME' made. Events are then encrypted, for those subscribers only.
# keys: ~/.config/emgrt/keys

# Let events cross the network unencrypted, for anyone to read.
allow_insecure: false

# Also send gestures as OSC messages to this UDP address, [HOST:]PORT. Another computer needs
# 'allow_insecure'.
# osc: 127.0.0.1:9000

# Send levels and the envelope there too, at every step. That is 40 times a second by default.
osc_levels: false

# Also offer gestures as an LSL marker stream of this name, and levels as NAME-DEVICE-levels. It
# needs 'allow_insecure', since LSL offers every stream to the whole network.
# lsl: emgrt
