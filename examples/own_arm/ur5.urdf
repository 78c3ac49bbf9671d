<?xml version="1.0"?>
<!-- A UR5 from its published Denavit-Hartenberg parameters, with a cylinder for each link. -->
<robot name="ur5">
  <link name="base_link">
    <collision>
      <origin xyz="0 0 0.012" rpy="0 0 0"/>
      <geometry><cylinder radius="0.075" length="0.024"/></geometry>
    </collision>
  </link>
  <link name="shoulder_link">
    <collision>
      <origin xyz="0 0 0" rpy="0 0 0"/>
      <geometry><cylinder radius="0.06" length="0.13"/></geometry>
    </collision>
  </link>
  <link name="upper_arm_link">
    <collision>
      <origin xyz="-0.2325 0 0.136" rpy="0 1.57079633 0"/>
      <geometry><cylinder radius="0.06" length="0.505"/></geometry>
    </collision>
  </link>
  <link name="forearm_link">
    <collision>
      <origin xyz="-0.196 0 0.016" rpy="0 1.57079633 0"/>
      <geometry><cylinder radius="0.045" length="0.47"/></geometry>
    </collision>
  </link>
  <link name="wrist_1_link">
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0"/>
      <geometry><cylinder radius="0.04" length="0.11"/></geometry>
    </collision>
  </link>
  <link name="wrist_2_link">
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0"/>
      <geometry><cylinder radius="0.04" length="0.1"/></geometry>
    </collision>
  </link>
  <link name="wrist_3_link">
    <collision>
      <origin xyz="0 0 -0.016" rpy="0 0 0"/>
      <geometry><cylinder radius="0.038" length="0.032"/></geometry>
    </collision>
  </link>
  <link name="tool0"/>
  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_link"/>
    <origin xyz="0 0 0.089159" rpy="0 0 3.14159265"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" velocity="3.1416" effort="150"/>
  </joint>
  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_link"/><child link="upper_arm_link"/>
    <origin xyz="0 0 0" rpy="1.57079633 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" velocity="3.1416" effort="150"/>
  </joint>
  <joint name="elbow_joint" type="revolute">
    <parent link="upper_arm_link"/><child link="forearm_link"/>
    <origin xyz="-0.425 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.1416" upper="3.1416" velocity="3.1416" effort="150"/>
  </joint>
  <joint name="wrist_1_joint" type="revolute">
    <parent link="forearm_link"/><child link="wrist_1_link"/>
    <origin xyz="-0.39225 0 0.10915" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" velocity="3.1416" effort="28"/>
  </joint>
  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/>
    <origin xyz="0 -0.09465 0" rpy="1.57079633 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" velocity="3.1416" effort="28"/>
  </joint>
  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/>
    <origin xyz="0 0.0823 0" rpy="-1.57079633 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" velocity="3.1416" effort="28"/>
  </joint>
  <joint name="flange" type="fixed"><parent link="wrist_3_link"/><child link="tool0"/></joint>
</robot>
