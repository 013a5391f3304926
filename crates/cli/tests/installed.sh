# The life of /tmp/lut406.deb. `.ci/package` runs this inside a clean Debian root.
set -euo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
export DEBIAN_FRONTEND=noninteractive
cd /tmp

apt() { apt-get -qqy -o Dpkg::Options::=--force-unsafe-io -o Dpkg::Use-Pty=0 "$@" >/dev/null; }
messages() { grep -oP '"message_hex":"\K\w+'; }
stored() { lut406 history --db /var/lib/lut406/history.db --output json | grep -v partial | messages; }
run_unit() {
    local command
    command=$(sed -n 's/^ExecStart=//p' "/lib/systemd/system/$1.service")
    (set -a && source /etc/default/lut406 && runuser -u lut406 -- sh -c "$command ${*:2}")
}
demo=/usr/share/lut406/recordings/demo.sigmf-meta

echo "It installs, and decodes the demo"
apt install --no-install-recommends systemd man-db
apt install ./lut406.deb
sent=$(grep -oP '"core:comment": "\K\w+' $demo)
[[ $(lut406 replay $demo --output json | messages) == "$sent" ]]

echo "It has SoapySDR's driver for other tuners, manual pages and completions"
test -f /usr/lib/*/SoapySDR/modules*/librtlsdrSupport.so
[[ $(man lut406) == *$demo* && $(man lut406-listen) == *--give-up* ]]
source /usr/share/bash-completion/completions/lut406
COMP_WORDS=(lut406 listen --give) COMP_CWORD=2
(set +eu && _lut406 lut406 --give listen && [[ $COMPREPLY == --give-up ]])

echo "The service's group may open an RTL-SDR, an Airspy and a HackRF"
grep -qE '"283\[28\]".*GROUP="plugdev"' /lib/udev/rules.d/60-lut406.rules
for product in 60a1 6089; do
    grep -rqE "idProduct\\}==\"$product\".*GROUP=\"plugdev\"" /lib/udev/rules.d
done

echo "Its units are sound, and off"
[[ -z $(systemd-analyze verify /lib/systemd/system/lut406* 2>&1) ]]
# 5.0 is where systemd stops calling a unit OK.
systemd-analyze security --offline=true --threshold=49 /lib/systemd/system/lut406.service | tail -1
for unit in lut406 lut406-orbits.timer lut406-prune.timer; do
    [[ $(systemctl is-enabled $unit) == disabled ]]
done
[[ $(stat -c %a /etc/default/lut406) == 600 && $(stat -c %a:%G /etc/lut406.toml) == 640:lut406 ]]

echo "It hears a radio with no flags, and with those of the unit as its user"
install -d -o lut406 radio /var/lib/lut406
lut406 synth burst.sigmf-meta --sample-format cf32 --rate 1M --center 405.8M fgb
mv burst.sigmf-data radio/samples
burst=$(grep -oP '"core:comment": "\K\w+' burst.sigmf-meta)
export SOAPY_SDR_PLUGIN_PATH=/tmp/libtest_radio.so LUT406_TEST_RADIO=/tmp/radio
# A burst comes each second, and the end may cut one short.
[[ $(run_unit lut406 --duration 4 2>&1) == *http://127.0.0.1:8406/* ]]
[[ $(stored | sort -u) == "$burst" ]]
[[ $(timeout --preserve-status 4 lut406 listen) == *"test beacon"* ]]

echo "The timer's clean-up keeps a year"
runuser -u lut406 -- lut406 replay $demo --config /etc/lut406.toml >/dev/null
run_unit lut406-prune
[[ $(stored) == *"$burst"* ]]
run_unit lut406-prune --older-than 1d
[[ $(stored | sort -u) == "$burst" ]]

echo "The timer's fetch joins the groups, and a bad answer leaves the last good file"
apt install --no-install-recommends curl
printf 'OBJECT_NAME,MEAN_MOTION\r\nA,14.1' >elements
export LUT406_ORBITS_URL=file:///tmp/elements
run_unit lut406-orbits
echo "<html>Please log in, or pay</html>" >elements
if run_unit lut406-orbits; then false; fi
[[ $(tr -d '\r' </var/lib/lut406/orbits.csv | xargs) == "OBJECT_NAME,MEAN_MOTION A,14.1 A,14.1 A,14.1" ]]

echo "An upgrade keeps the history, the settings and the choice to run"
history=$(stored)
systemctl enable lut406
echo "# changed" | tee -a /etc/default/lut406 >>/etc/lut406.toml
dpkg-deb --raw-extract lut406.deb next
sed -i 's/^Version: .*/&+1/' next/DEBIAN/control
dpkg-deb -Znone --build next next.deb
apt install ./next.deb
[[ $(dpkg-query -Wf '${Version}' lut406) == *+1 && $(stored) == "$history" ]]
[[ $(systemctl is-enabled lut406) == enabled && $(tail -1 /etc/default/lut406) == "# changed" ]]
[[ $(tail -1 /etc/lut406.toml) == "# changed" ]]

echo "A station from before the settings file runs on its flags alone"
rm /etc/lut406.toml
echo 'LUT406_FLAGS="--station ridge --output json"' >/etc/default/lut406
apt reinstall ./next.deb
printed=$(run_unit lut406 --duration 4 2>&1)
[[ $printed == *'"station":"ridge"'* && $printed != *"Web page"* && $(stored) != "$history" ]]
history=$(stored)

echo "A purge keeps the history alone"
apt purge lut406
[[ ! -e /usr/bin/lut406 && ! -e /etc/default/lut406 && ! -e /etc/lut406.toml ]]
apt install ./lut406.deb
[[ $(stored) == "$history" && $(systemctl is-enabled lut406) == disabled ]]
