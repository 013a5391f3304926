# The life of /tmp/lut406.deb. `.ci/package` runs this inside a clean Debian root.
set -euo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
export DEBIAN_FRONTEND=noninteractive
cd /tmp

apt() { apt-get -qqy -o Dpkg::Options::=--force-unsafe-io -o Dpkg::Use-Pty=0 "$@" >/dev/null; }
messages() { grep -oP '"message_hex":"\K\w+'; }
stored() { lut406 history --db /var/lib/lut406/history.db --output json | grep -v partial | messages; }
demo=/usr/share/lut406/recordings/demo.sigmf-meta

echo "It installs, and decodes the demo"
apt install --no-install-recommends systemd man-db
apt install ./lut406.deb
sent=$(grep -oP '"core:comment": "\K\w+' $demo)
[[ $(lut406 replay $demo --output json | messages) == "$sent" ]]

echo "It has the driver of a dongle, manual pages and completions"
test -f /usr/lib/*/SoapySDR/modules*/librtlsdrSupport.so
[[ $(man lut406) == *$demo* && $(man lut406-listen) == *--give-up* ]]
source /usr/share/bash-completion/completions/lut406
COMP_WORDS=(lut406 listen --give) COMP_CWORD=2
(set +eu && _lut406 lut406 --give listen && [[ $COMPREPLY == --give-up ]])

echo "The service's group may open an RTL-SDR, an Airspy and a HackRF"
for product in 2838 60a1 6089; do
    grep -rqE "idProduct\\}==\"$product\".*GROUP=\"plugdev\"" /lib/udev/rules.d
done

echo "Its unit is sound, and off"
[[ -z $(systemd-analyze verify /lib/systemd/system/lut406.service 2>&1) ]]
# 5.0 is where systemd stops calling a unit OK.
systemd-analyze security --offline=true --threshold=49 /lib/systemd/system/lut406.service | tail -1
[[ $(systemctl is-enabled lut406) == disabled ]]
[[ $(stat -c %a /etc/default/lut406) == 600 ]]

echo "It hears a radio with no flags, and with those of the unit as its user"
install -d -o lut406 radio /var/lib/lut406
lut406 synth burst.sigmf-meta --sample-format cf32 --rate 1M --center 405.8M fgb
mv burst.sigmf-data radio/samples
burst=$(grep -oP '"core:comment": "\K\w+' burst.sigmf-meta)
export SOAPY_SDR_PLUGIN_PATH=/tmp/libtest_radio.so LUT406_TEST_RADIO=/tmp/radio
source /etc/default/lut406
service=$(sed -n 's/^ExecStart=//p' /lib/systemd/system/lut406.service)
export LUT406_FLAGS
# A burst comes each second, and the end may cut one short.
runuser -u lut406 -- sh -c "$service --duration 4"
[[ $(stored | sort -u) == "$burst" ]]
[[ $(timeout --preserve-status 4 lut406 listen) == *"test beacon"* ]]

echo "An upgrade keeps the history, the settings and the choice to run"
history=$(stored)
systemctl enable lut406
echo "# changed" >>/etc/default/lut406
dpkg-deb --raw-extract lut406.deb next
sed -i 's/^Version: .*/&+1/' next/DEBIAN/control
dpkg-deb -Znone --build next next.deb
apt install ./next.deb
[[ $(dpkg-query -Wf '${Version}' lut406) == *+1 && $(stored) == "$history" ]]
[[ $(systemctl is-enabled lut406) == enabled && $(tail -1 /etc/default/lut406) == "# changed" ]]

echo "A purge keeps the history alone"
apt purge lut406
[[ ! -e /usr/bin/lut406 && ! -e /etc/default/lut406 ]]
apt install ./lut406.deb
[[ $(stored) == "$history" && $(systemctl is-enabled lut406) == disabled ]]
