<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pointproc">
    <comment>Pointproc project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="pointproc"/>
    <glob pattern="*.pointproc"/>
  </mime-type>
</mime-info>
